import type { Experiment } from '../experiment.ts';
import { ipcScaling } from './ipc-scaling.ts';

export const EXPERIMENTS: readonly Experiment[] = [ipcScaling];
