// Essential fault reduction (Hamzaoglu and Patel 1998), turned inside out. Instead of seeking a home
// for each fault, every pattern in turn is searched anew: it keeps its own essential faults and takes
// on as many of the others' as it can, the nearly empty patterns' first. An emptied pattern is dropped.
import type { Bits } from '../base/bits.js';
import { detects, Dictionary, type Entry } from './dictionary.js';
import { TUNING, type Budget } from './tuning.js';
import type { Workbench } from './workbench.js';

export async function moveEssentialFaults(
  bench: Workbench,
  faults: readonly number[],
  patterns: readonly Bits[],
  budget: Budget['moving'],
): Promise<Bits[]> {
  const dictionary = new Dictionary(bench, faults, patterns);
  const { entries } = dictionary;
  const firstWork = bench.work;
  const work = budget.work + budget.workPerFault * faults.length;
  dictionary.dropRedundant();
  for (let idle = 0; idle < budget.idleRounds && entries.size > 1; idle++) {
    const before = entries.size;
    for (const entry of bench.random.shuffle([...entries.values()])) {
      const done = (bench.work - firstWork) / work;
      if (done >= 1) return dictionary.patterns();
      await bench.progress?.({ stage: 'compacting', done });
      if (entries.has(entry.id)) refill(bench, dictionary, entry);
      dictionary.dropRedundant();
    }
    if (entries.size < before) idle = -1;
  }
  return dictionary.patterns();
}

function refill(bench: Workbench, dictionary: Dictionary, entry: Entry): void {
  const { search, random } = bench;
  const { conflictsInCompany } = TUNING.search;
  const { noise, share, leastWork } = TUNING.moving;
  const donors = Array.from(dictionary.entries.values(), (donor) => ({
    id: donor.id,
    rank: donor.essentialCount * (1 + noise * random.fraction()),
  })).sort((a, b) => a.rank - b.rank);

  dictionary.remove(entry);
  const own = dictionary.faultsOf(entry, 0);
  const offered = new Map(donors.map(({ id }): [number, number[]] => [id, []]));
  for (const fault of dictionary.faults)
    if (dictionary.detections[fault] === 1) offered.get(dictionary.ownerOf(fault))?.push(fault);

  const firstWork = search.work;
  search.start(entry.pattern);
  for (const fault of own) if (!search.isFull) search.add(fault, 0);
  const lastWork = search.work + Math.max(leastWork, share * (search.work - firstWork));
  for (const wanted of offered.values()) {
    if (search.work >= lastWork || search.isFull) break;
    random.shuffle(wanted);
    // What the two patterns share comes first: to lose it would make it essential to the donor.
    for (const fault of wanted) if (detects(entry, fault)) search.add(fault, conflictsInCompany);
    for (const fault of wanted)
      if (!detects(entry, fault) && search.work < lastWork) search.add(fault, conflictsInCompany);
  }
  const [refilled] = dictionary.simulate([search.pattern()]);
  // Simulation has the last word: a full search may not have held every essential fault.
  dictionary.add(own.every((fault) => detects(refilled, fault)) ? refilled : entry);
}
