import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { atpg, grade } from '../../src/index.js';
import { fileWith, scratch } from '../support/files.js';
import { benchAsVerilog } from '../support/gates.js';
import { canRun, circuit } from './support.js';

test
  .runIf(canRun)
  .each(canRun ? readdirSync(circuit('iscas85')).filter((name) => name.endsWith('.bench')) : [])(
  '%s has the same faults and redundancies as Verilog gates',
  async (name) => {
    const bench = circuit(`iscas85/${name}`);
    const out = scratch('patterns');
    const verilog = fileWith('gates.v', benchAsVerilog(readFileSync(bench, 'utf8')));
    const { faults, redundant, undetected } = await atpg({ circuit: verilog, out, effort: 'fast' });
    expect(undetected).toBe(0);
    expect(await grade({ circuit: bench, patterns: out })).toMatchObject({
      faults,
      redundant,
      undetected,
      wrongResponses: [],
    });
  },
);
