// A test aimed at given faults: each gets a path of its own on which it would show.
import type { Random } from '../../../../base/random.js';
import { parityTable } from '../../../../diagnose/parity-table.js';
import type { NodeFault, StuckFault } from '../../../../fabric/fault-model.js';
import { nodesOfFault } from '../../../../fabric/faults.js';
import { NodeKind } from '../../../../fabric/graph.js';
import { scanPositions, type Island } from '../../fabric/island.js';
import { PathRouter, type Demand } from '../path-router.js';
import { shiftsUsing } from '../shift-choice.js';
import type { Test } from '../test.js';
import { countingStimuli, drivingStimulus, pairedStimuli } from './stimuli.js';

/** A wrong select code or a bridge escapes this many pairs of captures once in 4,096 times. */
const PAIRS = 12;

export interface Targeting {
  readonly name: string;
  /** Each list of nodes to keep off is tried in turn, for the faults that have no path yet. */
  readonly avoided: readonly (readonly number[])[];
  readonly drivePads: boolean;
  readonly random: Random;
  /** Counts the tests made so far, so that each tries other column shifts. */
  readonly turn: number;
}

/** Earlier faults are served first. Gives nothing if none could be. */
export function targetedTest(
  fabric: Island,
  faults: readonly NodeFault[],
  { name, avoided, drivePads, random, turn }: Targeting,
): { test: Test; aimedAt: Set<NodeFault> } | undefined {
  const aimer = new Aimer(
    fabric,
    shiftsUsing(
      fabric,
      faults.map(({ node }) => node),
      turn,
    ),
    random,
  );
  const aimedAt = new Set<NodeFault>();
  for (const nodes of avoided) {
    aimer.router.avoided.fill(0);
    for (const node of nodes) aimer.router.avoided[node] = 1;
    for (const fault of faults) if (!aimedAt.has(fault) && aimer.aimAt(fault)) aimedAt.add(fault);
  }
  if (aimedAt.size === 0) return undefined;
  const stimuli = pairedStimuli(fabric, PAIRS, random);
  if (aimer.digits.size > 0) {
    stimuli.push(...countingStimuli(fabric, (position) => aimer.digits.get(position) ?? 0));
  }
  if (drivePads && aimer.enablesPads) stimuli.push(drivingStimulus(fabric, random));
  return {
    test: { name, load: 'full', configuration: aimer.router.configuration, stimuli },
    aimedAt,
  };
}

class Aimer {
  readonly router: PathRouter;
  /** For the scan positions that address a LUT, the pin that each feeds. */
  readonly digits = new Map<number, number>();
  enablesPads = false;
  /** The demands that have a path. A second fault that makes the same one shares it. */
  private readonly met = new Set<string>();

  constructor(
    private readonly fabric: Island,
    shifts: ReturnType<typeof shiftsUsing>,
    private readonly random: Random,
  ) {
    this.router = new PathRouter(fabric, { shifts, random, style: 'dense' });
    const { graph, ioBlocks } = fabric;
    for (const wire of ioBlocks.flatMap(({ inbound }) => inbound)) {
      this.router.configuration.setCode(wire, random.below(graph.inputCount(wire)));
    }
  }

  aimAt(fault: NodeFault): boolean {
    const { graph } = this.fabric;
    if (fault.site === 'bridge') return this.meet(...nodesOfFault(fault).map((node) => ({ node })));
    const { site, index } = fault;
    const node =
      site === 'cell' ? this.router.configuration.shifts.hostNode(fault.node) : fault.node;
    switch (graph.kind[node]) {
      case NodeKind.Analyser:
        // Its inputs are read in every test, so the wire needs a source and nothing more.
        return this.meet({ node: graph.input(node, index) });
      case NodeKind.PadDriver:
        return this.aimAtPad(graph.input(node, 0), undefined, site !== 'cell' || fault.value === 0);
      case NodeKind.PadOutput:
        return this.aimAtPad(node, this.inputFor(node, fault), true);
      case NodeKind.FlipFlop:
        return this.meet({ node: site === 'input' ? graph.input(node, 0) : node });
      case NodeKind.Lut:
        return site === 'cell' ? this.aimAtCell(node, fault) : this.meet({ node });
      default:
        return this.meet({ node, input: this.inputFor(node, fault) });
    }
  }

  private meet(...demands: Demand[]): boolean {
    const open = demands.filter(({ node, input }) => !this.met.has(`${node} ${input ?? ''}`));
    if (open.length > 0 && !this.router.carry(...open)) return false;
    for (const { node, input } of open) this.met.add(`${node} `).add(`${node} ${input ?? ''}`);
    return true;
  }

  /** A stuck select bit shows under a code that needs its other value. */
  private inputFor(node: number, { site, index, value }: StuckFault): number | undefined {
    if (site !== 'cell') return site === 'input' ? index : undefined;
    const inputs = this.fabric.graph.inputsOf(node);
    const codes = [...inputs.keys()].filter((code) => ((code >> index) & 1) !== value);
    const usable = codes.filter((code) => this.router.avoided[inputs[code]] === 0);
    return usable.at(this.random.below(usable.length)) ?? codes.at(0);
  }

  private aimAtPad(output: number, input: number | undefined, enable: boolean): boolean {
    const pad = this.fabric.pads.find((each) => each.output === output);
    const { bits } = this.router.configuration;
    if (pad === undefined || (this.met.has(`${output} `) && bits[pad.enableBit] !== Number(enable)))
      return false;
    if (!this.meet({ node: output, input })) return false;
    bits[pad.enableBit] = Number(enable);
    this.enablesPads ||= enable;
    return true;
  }

  /** The first cell that is aimed at decides between XOR and XNOR. */
  private aimAtCell(lut: number, { index, value }: StuckFault): boolean {
    const { fabric } = this;
    const { configuration } = this.router;
    if (!this.met.has(`${lut} all`)) {
      if (!this.meet({ node: lut, input: 'all' })) return false;
      const inverted = Number(configuration.cells(lut)[index] === value);
      configuration.setTable(lut, parityTable(fabric.architecture.lutSize, -1, inverted));
      fabric.graph.inputsOf(lut).forEach((pin, digit) => {
        this.digits.set(scanPositions(fabric)[configuration.source(pin)], digit);
      });
    }
    return configuration.cells(lut)[index] !== value;
  }
}
