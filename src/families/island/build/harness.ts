import type { Bits } from '../../../base/bits.js';
import type { Random } from '../../../base/random.js';
import type { ChipOperation } from '../../../link/port.js';
import type { Netlist } from '../../../netlist/netlist.js';
import { boundTo } from '../fabric/binding.js';
import { scanPositions, type Island } from '../fabric/island.js';
import { bindingOf } from '../pnr/implementation.js';
import { CLOCK, exchange, shiftIn } from '../tap/operations.js';
import type { BuildParts } from './parts.js';
import { idlePadsOf } from './side-faults.js';

/** What one vector puts into the scan chain and on the pads. */
export interface ChipVector {
  readonly state: Bits;
  readonly pads: Bits;
}

/** Carries a design's vectors to and from the pads and the scan chain. */
export class Harness {
  readonly idlePads: readonly number[];
  private readonly fabric: Island;
  private readonly netlist: Netlist;
  private readonly inputPads: (number | undefined)[];
  private readonly outputPads: number[];
  private readonly registerPositions: number[];
  private readonly isClocked: boolean;

  constructor(build: BuildParts) {
    const { placement } = build;
    this.idlePads = idlePadsOf(build);
    const { inputs, outputs, registers } = bindingOf(placement);
    this.fabric = placement.fabric;
    this.netlist = placement.design.netlist;
    this.inputPads = this.netlist.inputs.map((port) => inputs.get(port));
    this.outputPads = this.netlist.outputs.map((port) => boundTo(outputs, port));
    this.registerPositions = this.netlist.registers.map(
      ({ output }) => scanPositions(this.fabric)[boundTo(registers, output)],
    );
    this.isClocked = this.registerPositions.length > 0;
  }

  /** The vector in one bit of each source's word. Idle pads take the words that follow the design's, or else random values. */
  vectorIn(sources: Int32Array, lane: number, random: Random): ChipVector {
    const { inputPads, registerPositions, idlePads, fabric } = this;
    const bitOf = (source: number): number => (sources[source] >>> lane) & 1;
    const firstIdle = inputPads.length + registerPositions.length;
    const pads = Uint8Array.from(fabric.pads, () => random.bit());
    for (let source = firstIdle; source < sources.length; source++)
      pads[idlePads[source - firstIdle]] = bitOf(source);
    inputPads.forEach((pad, input) => {
      if (pad !== undefined) pads[pad] = bitOf(input);
    });
    const state = new Uint8Array(this.isClocked ? fabric.scanChain.length : 0);
    registerPositions.forEach((position, register) => {
      state[position] = bitOf(inputPads.length + register);
    });
    return { state, pads };
  }

  /** Sets a vector, and reads nothing. */
  setting({ state, pads }: ChipVector): ChipOperation[] {
    return [
      ...(this.isClocked ? [shiftIn('scan', state)] : []),
      { op: 'drive-pads', values: pads },
    ];
  }

  /** Each pass through the scan chain reads one vector's result and loads the next one's state. */
  operations(vectors: readonly ChipVector[]): ChipOperation[] {
    const operations = this.isClocked ? [shiftIn('scan', vectors[0].state)] : [];
    vectors.forEach(({ pads }, index) => {
      operations.push({ op: 'drive-pads', values: pads }, { op: 'read-pads' });
      if (this.isClocked)
        operations.push(CLOCK, exchange('scan', vectors[(index + 1) % vectors.length].state));
    });
    return operations;
  }

  sinkValues(answers: readonly Bits[], vector: number): number[] {
    const first = vector * (this.isClocked ? 2 : 1);
    return [
      ...this.outputPads.map((pad) => answers[first][pad]),
      ...this.registerPositions.map((position) => answers[first + 1][position]),
    ];
  }
}
