// Refuses a design that cannot fit, before it is mapped at length.
import { ReweaveError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { counted, grouped } from '../base/words.js';
import { Evaluator, randomWords } from './evaluate.js';
import { sinkNets, type Netlist } from './netlist.js';
import { parameterOf, type JsonModule } from './yosys-json.js';

/** A fabric has so many cells, each with a LUT and a flip-flop. */
export interface Capacity {
  readonly name: string;
  readonly cells: number;
}

const TUNING = {
  /** Synthesis may find some of a memory's bits constant or unread. */
  bitsPerFlipFlop: 2,
  /** Mapping puts 3 to 5 different functions into a LUT. */
  functionsPerLut: 16,
  /** Of 32 vectors each. */
  rounds: 2,
};

const SMALLER = 'Use a smaller design or a larger fabric.';

/** `top` has been flattened, and its memories optimised. A memory that is only read is logic. */
export function checkMemories({ body }: JsonModule, { name, cells }: Capacity): void {
  let bits = 0;
  for (const cell of Object.values(body.cells ?? {})) {
    if (!/^\$mem(_v2)?$/.test(cell.type) || parameterOf(cell, 'WR_PORTS') === 0) continue;
    const reach = (pin: string): number =>
      2 ** new Set(cell.connections[pin].filter((bit) => typeof bit === 'number')).size;
    const words = Math.min(
      parameterOf(cell, 'SIZE'),
      parameterOf(cell, 'WR_PORTS') * reach('WR_ADDR'),
      parameterOf(cell, 'RD_PORTS') * reach('RD_ADDR'),
    );
    bits += words * parameterOf(cell, 'WIDTH');
  }
  if (bits <= TUNING.bitsPerFlipFlop * cells) return;
  const cause = `the design's memories hold ${grouped(bits)} bits, and ${name} has ${counted(cells, 'flip-flop')}.`;
  throw new ReweaveError('does-not-fit', cause, SMALLER);
}

/** Cells that simulation tells apart cannot be merged, and a LUT takes in only a few. */
export function checkLogic(netlist: Netlist, { name, cells }: Capacity): void {
  const most = TUNING.functionsPerLut * cells;
  if (netlist.cells.length <= most) return;
  const live = new Set(sinkNets(netlist));
  const used = netlist.cells.toReversed().filter(({ output, inputs }) => {
    if (live.has(output)) for (const net of inputs) live.add(net);
    return live.has(output);
  });
  used.reverse();
  // The first cells are a circuit by themselves, and usually settle the matter.
  const first = used.slice(0, 2 * most);
  let functions = countFunctions({ ...netlist, cells: first });
  if (functions <= most && first.length < used.length)
    functions = countFunctions({ ...netlist, cells: used });
  if (functions <= most) return;
  const cause = `the design has at least ${grouped(functions)} different gates, far too many for the ${counted(cells, 'LUT')} of ${name}.`;
  throw new ReweaveError('does-not-fit', cause, `${SMALLER} --remap maps it all the same.`);
}

function countFunctions(netlist: Netlist): number {
  const evaluator = new Evaluator(netlist);
  const random = new Random(0);
  const signatures = new Int32Array(netlist.cells.length);
  for (let round = 0; round < TUNING.rounds; round++) {
    evaluator.evaluate(randomWords(evaluator.sourceCount, random));
    // A function and its inverse count once.
    evaluator.cellValues.forEach((word, cell) => {
      signatures[cell] = Math.imul(signatures[cell], 0x9e3779b1) + (word < 0 ? ~word : word);
    });
  }
  return new Set(signatures).size;
}
