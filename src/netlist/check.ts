import { badInput, type Location } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { grouped, listed, quote, suggestion } from '../base/words.js';
import { sinkNets, sourceNets, type Cell, type Logic, type Netlist } from './netlist.js';

/** The lines on which a reader met the ports. */
export interface PortLines {
  readonly inputs: ReadonlyMap<string, number | undefined>;
  readonly outputs: ReadonlyMap<string, number | undefined>;
  /** Where a register first used the clock. */
  readonly clock?: Location | undefined;
}

export function checkSize(cells: number, file: string, line?: number): void {
  if (cells > LIMITS.netlistCells) {
    const limit = grouped(LIMITS.netlistCells);
    throw badInput(`more than the limit of ${limit} cells. Split the design.`, { file, line });
  }
}

/** Counts the matches of a global pattern, so that an oversized netlist is refused before it is held. */
export function countCells(text: string, cell: RegExp, file: string, before = 0): number {
  let cells = before;
  for (cell.lastIndex = 0; cell.test(text);) checkSize(++cells, file);
  return cells;
}

/** Checks that each net has one driver and no loop, and puts the cells in signal order. */
export function checkNetlist<Kind extends Logic>(
  netlist: Netlist<Kind>,
  file: string,
  portLines?: PortLines,
): Netlist<Kind> {
  if (netlist.outputs.length === 0) {
    throw badInput('the design has no outputs. Declare at least one.', { file });
  }
  if (isSoundAndSorted(netlist)) {
    checkClock(netlist, file, portLines?.clock);
    return netlist;
  }
  checkDrivers(netlist, file, portLines);
  const { sorted, loop } = sortCells(netlist.cells);
  if (loop.length > 0) {
    const nets = listed(loop.map(({ output }) => quote(output)));
    const message = `combinational loop through ${nets}. Break it with a register.`;
    throw badInput(message, { file, line: loop[0].line });
  }
  const checked = { ...netlist, cells: sorted };
  checkClock(checked, file, portLines?.clock);
  return checked;
}

/** Most tools write cells in signal order, and then one pass does for all the checks. */
function isSoundAndSorted(netlist: Netlist): boolean {
  const sources = sourceNets(netlist);
  const driven = new Set(sources);
  for (const { inputs, output } of netlist.cells) {
    if (!inputs.every((net) => driven.has(net))) return false;
    driven.add(output);
  }
  const hasOneDriverEach = driven.size === sources.length + netlist.cells.length;
  return hasOneDriverEach && sinkNets(netlist).every((net) => driven.has(net));
}

function checkDrivers(netlist: Netlist, file: string, portLines?: PortLines): void {
  const drivenAt = new Map<string, number | undefined>();
  const drive = (net: string, line?: number): void => {
    if (drivenAt.has(net)) {
      const [first, second] = [drivenAt.get(net) ?? 0, line ?? 0].sort((a, b) => a - b);
      const other = first > 0 ? ` (the other is on line ${first})` : '';
      const message = `net ${quote(net)} has two drivers${other}. Remove or rename one.`;
      throw badInput(message, { file, line: second });
    }
    drivenAt.set(net, line);
  };
  for (const net of netlist.inputs) drive(net, portLines?.inputs.get(net));
  for (const { output, line } of netlist.registers) drive(output, line);
  for (const { output, line } of netlist.cells) drive(output, line);

  const read = (net: string, line?: number): void => {
    if (drivenAt.has(net)) return;
    const hint = net.length > 3 ? suggestion(net, [...drivenAt.keys()]) : '';
    const message = `net ${quote(net)} has no driver.${hint} Drive it, or declare it as an input.`;
    throw badInput(message, { file, line });
  };
  for (const { inputs, line } of netlist.cells) for (const net of inputs) read(net, line);
  for (const { input, line } of netlist.registers) read(input, line);
  for (const net of netlist.outputs) read(net, portLines?.outputs.get(net));
}

function checkClock(netlist: Netlist, file: string, at: Location = { file }): void {
  const { clock } = netlist;
  if (clock === undefined) return;
  if (!netlist.inputs.includes(clock)) {
    const cause = `clock ${quote(clock)} is not an input, and the fabric has only the chip's clock.`;
    throw badInput(`${cause} Use a clock enable in place of a derived clock.`, at);
  }
  const clocked = new Set([clock]);
  for (const { output, inputs } of netlist.cells) {
    if (inputs.some((net) => clocked.has(net))) clocked.add(output);
  }
  if (sinkNets(netlist).some((net) => clocked.has(net))) {
    const cause = `clock ${quote(clock)} is also used as data, but it reaches only flip-flops.`;
    const line = netlist.cells.find(({ inputs }) => inputs.includes(clock))?.line;
    throw badInput(`${cause} Bring that signal in on another input.`, { file, line });
  }
}

/** Depth-first, on its own stack: a chain of gates may be far deeper than the call stack. */
export function sortCells<Item extends Cell>(
  cells: readonly Item[],
): { sorted: Item[]; loop: Item[] } {
  const UNSEEN = 0;
  const OPEN = 1;
  const DONE = 2;
  const indexOf = new Map(cells.map(({ output }, index) => [output, index]));
  const state = new Uint8Array(cells.length);
  const nextPin = new Int32Array(cells.length);
  const sorted: Item[] = [];

  for (let root = 0; root < cells.length; root++) {
    const stack = state[root] === UNSEEN ? [root] : [];
    while (stack.length > 0) {
      const index = stack[stack.length - 1];
      const { inputs } = cells[index];
      state[index] = OPEN;
      if (nextPin[index] === inputs.length) {
        state[index] = DONE;
        sorted.push(cells[index]);
        stack.pop();
        continue;
      }
      const driver = indexOf.get(inputs[nextPin[index]++]);
      if (driver === undefined || state[driver] === DONE) continue;
      if (state[driver] === OPEN) {
        return { sorted, loop: stack.slice(stack.indexOf(driver)).map((open) => cells[open]) };
      }
      stack.push(driver);
    }
  }
  return { sorted, loop: [] };
}
