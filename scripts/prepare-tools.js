import { ensureInstalled, giveUp } from './install.js';

await ensureInstalled().catch(giveUp);
