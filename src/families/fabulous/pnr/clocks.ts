// The clocks that a fabric can give a design.
import { badInput } from '../../../base/errors.js';
import { counted, listed, quote } from '../../../base/words.js';
import type { MappedDesign } from '../../../netlist/fit-controls.js';
import { fabricLacks } from '../../../netlist/model.js';
import type { Resources } from './resources.js';

export function checkClocks(design: MappedDesign, resources: Resources): void {
  if (design.flipFlops.length === 0) return;
  if (resources.hasOneClock) checkDedicatedClock(design);
  else checkRoutedClocks(design, resources);
}

function checkDedicatedClock({ flipFlops, ports, logic }: MappedDesign): void {
  const { clock, at } = flipFlops[0];
  for (const flipFlop of flipFlops) {
    if (flipFlop.isFalling) throw fabricLacks('falling', flipFlop.output, flipFlop.at);
    if (!ports.some(({ input, data }) => input === flipFlop.clock && data === undefined)) {
      const cause = `the clock of ${quote(flipFlop.output)} is not an input, and the fabric has only its dedicated clock.`;
      throw badInput(`${cause} Use a clock enable in place of a derived clock.`, flipFlop.at);
    }
    if (flipFlop.clock !== clock) {
      const clocks = `${quote(clock)} and ${quote(flipFlop.clock)}`;
      throw badInput(
        `two clocks, ${clocks}, but the fabric has one. Use a clock enable.`,
        flipFlop.at,
      );
    }
  }
  const read = [
    ...logic.cells.flatMap(({ inputs }) => inputs),
    ...flipFlops.flatMap(({ data, enable, reset }) => [data, enable, reset]),
    ...ports.flatMap(({ data, enable }) => [data, enable]),
  ];
  if (read.includes(clock)) {
    const cause = `clock ${quote(clock)} is also used as data, but it reaches only flip-flops.`;
    throw badInput(`${cause} Bring that signal in on another input.`, at);
  }
}

/** Each edge of each clock takes a global buffer, if the cells' clocks come only from those. */
function checkRoutedClocks(
  { flipFlops }: MappedDesign,
  { fabric, cells, inverters }: Resources,
): void {
  const { graph } = fabric;
  const buffers = new Set(cells.flatMap(({ clock }) => [...graph.inputsOf(clock)]));
  const edges = new Set<string>();
  for (const { clock, isFalling, at } of flipFlops) {
    edges.add(`${isFalling ? 'falling' : 'rising'} ${quote(clock)}`);
    if (inverters.length === 0 || edges.size <= buffers.size) continue;
    const cause = `the design has the clock edges ${listed([...edges])}, and ${fabric.name} has ${counted(buffers.size, 'clock net')}.`;
    throw badInput(`${cause} Use clock enables.`, at);
  }
}
