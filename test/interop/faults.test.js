import { test } from 'node:test';
import { playFaults } from '../service/fault-scenario.js';

const seed = Number(process.env.FAULT_SEED ?? 2030);
const rounds = Number(process.env.FAULT_ROUNDS ?? 6);

test(`no closed window is lost to ${rounds} rounds of faults, seed ${seed}`, (t) =>
  playFaults(t, { seed, rounds }));
