import type { Fabric } from '../fabric/fabric.js';
import { familyOf } from '../families/registry.js';
import type { ChipPort } from '../link/port.js';
import { relayed } from '../link/relayed-port.js';

/** Adds up the cycles of all that passes through a port, without those of the link's own protocol. */
export function metered(port: ChipPort, fabric: Fabric): ChipPort & { cycles(): number } {
  let cycles = 0;
  const counting = relayed(port, async (call, operations) => {
    const answer = await call();
    for (const operation of operations) {
      if (operation.op === 'load') cycles += 8 * operation.bytes.length;
      else if (operation.op === 'apply') cycles += operation.vectors.length;
      else cycles += familyOf(fabric).cyclesOf?.(fabric, operation) ?? 0;
    }
    return answer;
  });
  return { ...counting, cycles: () => cycles };
}
