import { test } from 'node:test';
import { playFaults } from './fault-scenario.js';

test('no closed window is lost to a mix of faults', (t) => playFaults(t, { seed: 11, rounds: 1 }));
