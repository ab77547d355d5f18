import type { ChipOperation, ChipPort, PadOperation } from './port.js';

/** Stands round a call that reaches the chip. */
export type Relay = <Answer>(
  call: () => Promise<Answer>,
  operations: readonly (ChipOperation | PadOperation)[],
) => Promise<Answer>;

/** The same port, with each batch passed through `relay`. */
export function relayed(port: ChipPort, relay: Relay): ChipPort {
  const runPads = port.runPads?.bind(port);
  return {
    isSimulated: port.isSimulated,
    identify: () => port.identify(),
    close: () => port.close(),
    run: (operations) => relay(() => port.run(operations), operations),
    ...(runPads && { runPads: (operations) => relay(() => runPads(operations), operations) }),
  };
}
