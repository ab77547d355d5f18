import type { Fabric } from '../fabric/fabric.js';
import { familyOf } from '../families/registry.js';
import type { ChipPort } from '../link/port.js';

/** Adds up the cycles of all that passes through a port, without those of the link's own protocol. */
export function metered(port: ChipPort, fabric: Fabric): ChipPort & { cycles(): number } {
  let cycles = 0;
  const runPads = port.runPads?.bind(port);
  return {
    cycles: () => cycles,
    identify: () => port.identify(),
    close: () => port.close(),
    run: async (operations) => {
      const answers = await port.run(operations);
      for (const operation of operations)
        cycles += familyOf(fabric).cyclesOf?.(fabric, operation) ?? 0;
      return answers;
    },
    ...(runPads && {
      runPads: async (operations) => {
        const readings = await runPads(operations);
        for (const operation of operations)
          cycles += operation.op === 'load' ? 8 * operation.bytes.length : operation.vectors.length;
        return readings;
      },
    }),
  };
}
