// The small fabric, imported, and ways to look at what reaches its chip.
import { join } from 'node:path';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { build, importFabric, type ChipPort, type PadOperation } from '../../src/index.js';
import { writeSmallFabric, type SmallFabricOptions } from './fabulous-fabric.js';
import { scratch } from './files.js';

export function smallChip(options: SmallFabricOptions = {}) {
  const folder = scratch('small');
  const arch = scratch('chip.json');
  writeSmallFabric(folder, options);
  importFabric({ folder, chip: 'tiny-tapeout', out: arch });
  const design = (file: string) => join(folder, 'designs', file);
  const adopted = async (name: string) => {
    const out = scratch(name);
    await build({ design: design(`${name}.bit`), pins: design(`${name}.pcf`), arch, out });
    return out;
  };
  return { folder, arch, fabric: loadFabric(arch) as Fabulous, design, adopted };
}

/** A port whose operations pass through `relay` one at a time. */
export function relayed(
  port: ChipPort,
  relay: (
    operation: PadOperation,
    pass: (sent: PadOperation) => Promise<string[]>,
  ) => Promise<string[]>,
): ChipPort {
  return {
    identify: () => port.identify(),
    run: (operations) => port.run(operations),
    close: () => port.close(),
    runPads: async (operations) => {
      const readings: string[] = [];
      for (const operation of operations)
        readings.push(...(await relay(operation, (sent) => port.runPads!([sent]))));
      return readings;
    },
  };
}

/** A port that keeps what it is sent. */
export function overheard(port: ChipPort) {
  const sent: PadOperation[] = [];
  const listening = relayed(port, (operation, pass) => {
    sent.push(operation);
    return pass(operation);
  });
  return { sent, port: listening };
}

/** Sets some pins by their board names, and reads others. Unnamed inputs rest, and two-way pads are left alone. */
export function pinsOf(fabric: Fabulous, chip: FabulousChip) {
  return (levels: Record<string, number>, ...outputs: string[]) => {
    const vector = fabric.pads.map(
      ({ pin, direction, held = 0 }) => levels[pin] ?? (direction === 'input' ? held : 'z'),
    );
    const reading = chip.apply(vector.join(''));
    return outputs
      .map((name) => reading[fabric.pads.findIndex(({ pin }) => pin === name)])
      .join('');
  };
}
