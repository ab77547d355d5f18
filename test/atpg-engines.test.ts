import { describe, expect, test } from 'vitest';
import { WHOLE_CONE } from '../src/atpg/cone.js';
import { Dictionary } from '../src/atpg/dictionary.js';
import { Network, OFF, ON } from '../src/atpg/energy.js';
import { allFaults, collapsedFaults } from '../src/atpg/faults.js';
import { faultVector, groupFaults } from '../src/atpg/m-by-n.js';
import { formatBits, parseBits } from '../src/atpg/pattern-file.js';
import { responsesTo } from '../src/atpg/simulator.js';
import { FaultMap, State } from '../src/atpg/som.js';
import { TUNING } from '../src/atpg/tuning.js';
import { lightestPairsFirst } from '../src/atpg/two-by-one.js';
import { Workbench } from '../src/atpg/workbench.js';
import { Random } from '../src/base/random.js';
import { sourceNets, type Netlist } from '../src/netlist/netlist.js';
import { readBench } from '../src/netlist/read-bench.js';
import { readBlif } from '../src/netlist/read-blif.js';
import { randomDesign } from './support/designs.js';
import {
  everyPattern,
  parseFaultName,
  PlainSimulator,
  randomGates,
  randomPatterns,
  uncollapsedFaults,
} from './support/plain-faults.js';
import { forSeeds } from './support/properties.js';

const gates = (seed: number) => readBench(randomGates(seed), 'gates.bench');
const luts = (seed: number) =>
  readBlif(
    randomDesign(seed, { inputs: 5, registers: 2, luts: 8, outputs: 4, width: 5 }).text,
    'luts.blif',
  );
const either = (seed: number) => (seed % 3 === 0 ? luts(seed) : gates(seed));

/** A workbench, and for each fault the patterns that detect it, out of all there are. */
function exhausted(netlist: Netlist) {
  const model = collapsedFaults(netlist);
  const patterns = everyPattern(sourceNets(netlist).length);
  const plain = new PlainSimulator(netlist, patterns);
  const tests = allFaults(model).map((fault) =>
    plain.detecting(parseFaultName(model.nameOf(fault))),
  );
  const bench = new Workbench(model, 1);
  const held = () => 1n << BigInt(Number.parseInt(formatBits(bench.search.pattern()), 2));
  const testable = allFaults(model).filter((fault) => tests[fault] !== 0n);
  return { model, bench, patterns, plain, tests, testable, held };
}

describe('the fault model and its simulator', () => {
  test.each([
    ['gates', gates, '01'],
    ['gates, with X', gates, '0011X'],
    ['LUTs', luts, '01'],
  ])('agree with the plain simulator on %s', (_, make, symbols) =>
    forSeeds(12, (seed) => {
      const netlist = make(seed);
      const model = collapsedFaults(netlist);
      const { simulator } = new Workbench(model, 1);
      const patterns = randomPatterns(1 + (seed % 32), 8, new Random(seed), symbols);
      const plain = new PlainSimulator(netlist, patterns);
      expect(responsesTo(simulator, patterns.map(parseBits)).map(formatBits)).toEqual(
        plain.responses(),
      );
      expect(allFaults(model).map((fault) => BigInt(simulator.detects(fault) >>> 0))).toEqual(
        allFaults(model).map((fault) => plain.detecting(parseFaultName(model.nameOf(fault)))),
      );
    }),
  );

  test('agree with the plain simulator on the sinks that a fault changes', () =>
    forSeeds(12, (seed) => {
      const netlist = either(seed);
      const model = collapsedFaults(netlist);
      const { simulator } = new Workbench(model, 1);
      const patterns = randomPatterns(32, 8, new Random(seed), '01');
      const plain = new PlainSimulator(netlist, patterns);
      const changes = new Int32Array(model.circuit.sinks.length);
      simulator.load(patterns.map(parseBits));
      for (const fault of allFaults(model)) {
        simulator.sinkChanges(fault, changes);
        expect(Array.from(changes, (lanes) => BigInt(lanes >>> 0))).toEqual(
          plain.sinkChanges(parseFaultName(model.nameOf(fault))),
        );
      }
    }));

  test('collapsing keeps a fault with the very same tests as each that it drops', () =>
    forSeeds(8, (seed) => {
      const netlist = either(seed);
      const { plain, tests } = exhausted(netlist);
      const kept = new Set([0n, ...tests]);
      expect(
        uncollapsedFaults(netlist).filter((fault) => !kept.has(plain.detecting(fault))),
      ).toEqual([]);
    }));

  test('a gate and the same function as a LUT have the same classes', () => {
    const gate = readBench('INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = OR(a, b)', 'or.bench');
    const lut = readBlif('.inputs a b\n.outputs y\n.names a b y\n10 1\n01 1\n11 1', 'or.blif');
    for (const model of [gate, lut].map(collapsedFaults))
      expect(allFaults(model).map(model.nameOf)).toEqual(['a:sa0', 'b:sa0', 'y:sa0', 'y:sa1']);
  });
});

describe('search', () => {
  test('takes on a fault just when some pattern detects it with those it holds', () =>
    forSeeds(20, (seed) => {
      const { bench, model, tests, held } = exhausted(either(seed));
      for (let round = 0; round < 3; round++) {
        bench.search.start(bench.randomPattern());
        let common = -1n;
        const wrong = bench.random.shuffle(allFaults(model)).filter((fault) => {
          const isPossible = (common & tests[fault]) !== 0n;
          if (isPossible) common &= tests[fault];
          const outcome = bench.search.add(fault, 10_000, WHOLE_CONE);
          return outcome !== (isPossible ? 'found' : 'impossible') || (common & held()) === 0n;
        });
        expect(wrong).toEqual([]);
      }
    }));

  test('never calls a testable fault impossible because its window was too small', () =>
    forSeeds(8, (seed) => {
      const { bench, testable, tests, held } = exhausted(gates(seed));
      const wrong = testable.filter((fault) => {
        bench.search.start(bench.randomPattern());
        const outcome = bench.search.add(fault, 10_000, { seen: 1, unseen: 1 });
        return outcome === 'found' ? (tests[fault] & held()) === 0n : outcome === 'impossible';
      });
      expect(wrong).toEqual([]);
    }));

  test('the SAT solver decides groups of faults as trying every pattern does', () =>
    forSeeds(5, async (seed) => {
      const { bench, model, tests, held } = exhausted(either(seed));
      for (let trial = 0; trial < 20; trial++) {
        const group = bench.random.shuffle(allFaults(model)).slice(0, 1 + (trial % 3));
        const common = group.reduce((both, fault) => both & tests[fault], -1n);
        expect(await bench.targetBySat(group, 100_000)).toBe(
          common === 0n ? 'impossible' : 'found',
        );
        if (common !== 0n) expect(common & held()).not.toBe(0n);
      }
    }));

  test('a necessary assignment holds in every test of its fault', () =>
    forSeeds(6, (seed) => {
      const { bench, patterns, testable } = exhausted(either(seed));
      const { simulator, search } = bench;
      const necessary = testable.map((fault) => search.necessaryAssignments([fault])!);
      for (let first = 0; first < patterns.length; first += 32) {
        simulator.load(patterns.slice(first, first + 32).map(parseBits));
        const broken = testable.filter((fault, index) =>
          necessary[index].some((literal) => simulator.detects(fault) & ~simulator.holds[literal]),
        );
        expect(broken).toEqual([]);
      }
    }));

  test('unique sensitisation sets the side input of a gate behind a reconvergence', () => {
    const ports = 'INPUT(a)\nINPUT(b)\nINPUT(c)\nINPUT(d)\nINPUT(e)\nOUTPUT(y)\n';
    const logic = 'l = AND(a, b)\nr = AND(a, c)\nm = OR(l, r, d)\ny = AND(m, e)';
    const { bench, model } = exhausted(readBench(ports + logic, 'fork.bench'));
    const fault = allFaults(model).find((each) => model.nameOf(each) === 'a:sa0')!;
    const onInputs = [...faultVector(bench, fault).subarray(0, 5)].map((entry) => entry & 3);
    expect(onInputs).toEqual([State.One, State.X1, State.X1, State.Zero, State.One]);
  });
});

describe('the energy of a gate', () => {
  test.each([
    ['and', (x: number, y: number) => x & y],
    ['xor', (x: number, y: number) => x ^ y],
  ] as const)('%s is 0 just on its truth table, however its pins are inverted', (gate, truth) => {
    for (let inversions = 0; inversions < 8; inversions++) {
      const network = new Network();
      const [x, y, z] = [0, 1, 2].map((pin) => network.neuron() ^ ((inversions >> pin) & 1));
      network[gate](x, y, z);
      for (let row = 0; row < 8; row++) {
        const states = [0, 1, 2].map((pin) => (row >> pin) & 1);
        const [a, b, c] = states.map((state, pin) => state ^ ((inversions >> pin) & 1));
        const least = Math.min(
          ...[0, 1].map((hidden) => network.energy(Uint8Array.of(1, ...states, hidden))),
        );
        expect(Math.sign(least)).toBe(Number(truth(a, b) !== c));
      }
    }
  });

  test('annealing meets a clamped output, and gives up on a contradiction', () => {
    const network = new Network();
    const x = network.neuron();
    const y = network.neuron();
    network.and(x, y ^ 1, ON);
    expect(network.anneal(new Random(1), 10_000)).toEqual(Uint8Array.of(1, 1, 0));
    network.xor(x, y, OFF);
    expect(network.anneal(new Random(1), 10_000)).toBeUndefined();
  });
});

describe('compaction', () => {
  test('the dictionary stays equal to a recount as patterns come and go', () =>
    forSeeds(8, (seed) => {
      const { bench, model, patterns, tests } = exhausted(gates(seed));
      const drawn = () =>
        bench.random
          .shuffle([...patterns])
          .slice(0, 40)
          .map(parseBits);
      const dictionary = new Dictionary(bench, allFaults(model), drawn());
      for (const entry of dictionary.simulate(drawn().slice(0, 5))) dictionary.add(entry);
      for (const entry of [...dictionary.entries.values()].slice(5))
        if (entry.id % 8) dictionary.remove(entry);

      const entries = [...dictionary.entries.values()];
      const detectors = tests.map((set) =>
        entries.filter(({ pattern }) => (set >> BigInt(`0b${formatBits(pattern)}`)) & 1n),
      );
      expect([...dictionary.detections]).toEqual(detectors.map(({ length }) => length));
      for (const entry of entries) {
        const essential = allFaults(model).filter(
          (fault) => detectors[fault].length === 1 && detectors[fault][0] === entry,
        );
        expect(dictionary.faultsOf(entry, 1)).toEqual(essential);
        expect(entry.essentialCount).toBe(essential.length);
      }
    }));

  test('pairs come once each, those with the fewest essential faults first', () => {
    const pairs = [
      ...lightestPairsFirst([3, 2, 3, 1].map((essentialCount) => ({ essentialCount }))),
    ];
    expect(pairs.map(([a, b]) => a.essentialCount + b.essentialCount)).toEqual([3, 4, 4, 5, 5, 6]);
  });

  test('the winner of the map has the fewest conflicts, and of those the least penalty', () =>
    forSeeds(2, (seed) => {
      const { bench, model, testable } = exhausted(gates(seed));
      const { size } = model.circuit;
      const { factors, steepness } = TUNING.som;
      const vectors = testable.map((fault) => faultVector(bench, fault));
      const map = new FaultMap(6, size, vectors, bench.random);
      const score = (vector: Int32Array, node: number) => {
        const wanted = new Map([...vector].map((entry) => [entry >> 2, entry & 3]));
        let conflicts = 0;
        let penalty = 0;
        for (const { line, state, weight } of map.statesOf(node)) {
          const other = wanted.get(line) ?? State.X2;
          const isConflict = state + other === 1;
          const isInvolved = other !== State.X2 && (state === State.X1 || other === State.X1);
          const factor = isConflict
            ? factors.conflict
            : isInvolved
              ? factors.involved
              : factors.free;
          conflicts += Number(isConflict);
          penalty += factor * (state === other ? 1 - weight : weight) ** steepness;
          wanted.delete(line);
        }
        return 1e6 * conflicts + penalty + wanted.size * factors.free;
      };
      for (let step = 0; step < 60; step++) {
        const vector = vectors[bench.random.below(vectors.length)];
        const winner = map.winner(vector, bench.random.below(36));
        const scores = Array.from({ length: 36 }, (_, node) => score(vector, node));
        expect(scores[winner]).toBeCloseTo(Math.min(...scores), 5);
        map.learn(vector, winner, 1 - step / 60);
      }
    }));

  test("the map's groups share a test more often than random groups of the same sizes", async () => {
    const shared = { map: 0, random: 0 };
    await forSeeds(6, async (seed) => {
      const { bench, testable, tests } = exhausted(gates(seed));
      const groups = await groupFaults(bench, testable, { side: 5, steps: 600 });
      expect(groups.flat().sort((a, b) => a - b)).toEqual(testable);
      const hasTest = (group: number[]) =>
        Number(group.reduce((both, fault) => both & tests[fault], -1n) !== 0n);
      for (const group of groups.filter(({ length }) => length > 1)) {
        shared.map += hasTest(group);
        shared.random += hasTest(bench.random.shuffle([...testable]).slice(0, group.length));
      }
    });
    expect(shared.map).toBeGreaterThan(1.5 * shared.random);
  });
});
