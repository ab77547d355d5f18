// Other people's TAPs around the chip's.
import { chainOf, ForeignTap, type ForeignFacts, type Tap } from '../../sim/island/shared-chain.js';

export const FPGA = { capture: '110101', idcode: 0x0362d093 };
export const PROCESSOR = { capture: '0001', idcode: 0x4ba00477 };
const NAMELESS = { capture: '001' };

export interface Layout {
  tdiSide: ForeignFacts[];
  tdoSide: ForeignFacts[];
}

export const LAYOUTS: [string, Layout][] = [
  ['on the TDI side', { tdiSide: [FPGA], tdoSide: [] }],
  ['on the TDO side', { tdiSide: [], tdoSide: [PROCESSOR] }],
  ['on both sides', { tdiSide: [NAMELESS, PROCESSOR], tdoSide: [FPGA] }],
];

export function neighbours({ tdiSide, tdoSide }: Layout) {
  const [before, after] = [tdiSide, tdoSide].map((side) =>
    side.map((facts) => new ForeignTap({ ...facts })),
  );
  const lengths = (side: ForeignFacts[]) => side.map(({ capture }) => capture.length);
  return {
    taps: [...before, ...after],
    cable: (tap: Tap) => chainOf([...before, tap, ...after]),
    strayInstructions: () => [...before, ...after].flatMap((tap) => tap.strayInstructions),
    /** From TDI to TDO. */
    lengths: [...lengths(tdiSide), 4, ...lengths(tdoSide)],
    text: [...lengths(tdiSide), 'chip', ...lengths(tdoSide)].join(),
  };
}

/** All that a chip's chains hold, and how many pads it drives. */
export function contentsOf(chip: { drivenPads: number }) {
  return structuredClone({ chains: Reflect.get(chip, 'chains'), drivenPads: chip.drivenPads });
}
