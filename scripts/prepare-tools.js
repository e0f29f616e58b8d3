import { ensureInstalled } from './install.js';

await ensureInstalled();
