import { defineExperiment } from 'biglock';

export default defineExperiment({ name: 'mine', workload: 'spinlock', lock: ['mine', 'mcs'], cores: 2, ops: 20 });
