// Turns a plan's switch patterns into tests, for an island fabric of any size.
import { trackCount } from '../../fabric/architecture.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import { DIRECTIONS, turnCode } from '../../fabric/wilton.js';
import type { Plan, SwitchPattern } from '../plan.js';
import { shiftCodes, staggeredShifts } from '../shift-choice.js';
import type { Stimulus, Test } from '../test.js';
import { cutLoops } from './cut-loops.js';

/** Phase 0, then phase 1. */
const WITH_PHASE = 0b10;

export function generateTests(
  fabric: Island,
  { switches = {}, configurations = [] }: Plan,
): Test[] {
  let rows: SwitchPattern[] = [];
  let shifts = 0;
  return configurations.flatMap((entry) => {
    if (entry.load === 'full') rows = entry.rows.map((row) => switches[row]);
    shifts = entry.load === 'full' ? 0 : shifts + 1;
    const configuration = new IslandConfiguration(fabric);
    setSwitches(configuration, (y) => rows[(y - 1 + shifts) % rows.length]);
    enableGenerators(configuration);
    const variant = entry.load === 'full' ? entry.cut : undefined;
    const cuts = variant === undefined ? 0 : cutLoops(configuration, variant);
    const stimuli = phaseStimuli(fabric, cuts > 0 ? 1 : 0);
    // Codes 0 and 1 use every tile between them. The others add only bypass wires, for which the
    // open paths of fewer configurations are enough.
    const codes = shiftCodes(fabric).slice(
      0,
      entry.load === 'full' && variant === undefined ? undefined : 2,
    );
    return codes.map((code): Test => ({
      name: code === 0 ? entry.name : `${entry.name}-code-${code}`,
      load: code === 0 ? entry.load : 'none',
      configuration:
        codes.length > 1 ? configuration.shifted(staggeredShifts(fabric, code)) : configuration,
      stimuli,
    }));
  });
}

/** Both phases at each value of `Sel`. In the first `loaded` of them, flip-flops hold the phase too. */
export function phaseStimuli({ selSteps, scanChain }: Island, loaded: number): Stimulus[] {
  const state = loaded > 0 ? new Int32Array(scanChain.length).fill(WITH_PHASE) : undefined;
  return Array.from({ length: selSteps }, (_, sel) => ({
    sels: [sel, sel],
    phases: WITH_PHASE,
    state: sel < loaded ? state : undefined,
  }));
}

function setSwitches(
  configuration: IslandConfiguration,
  patternOfRow: (y: number) => SwitchPattern,
): void {
  const { tiles, logicBlocks, architecture } = configuration.fabric;
  const tracks = trackCount(architecture);
  for (const { y, firstNode, isSpare } of tiles.slice(0, logicBlocks.length)) {
    if (isSpare) continue;
    const pattern = patternOfRow(y);
    DIRECTIONS.forEach((heading, to) => {
      const code = turnCode(
        DIRECTIONS.findIndex((from) => pattern[from] === heading),
        to,
      );
      for (let track = 0; track < tracks; track++)
        configuration.setCode(firstNode + to * tracks + track, code);
    });
  }
}

/** A mask of 1 gives neighbouring wires opposite values. */
export function enableGenerators({ fabric, bits }: IslandConfiguration): void {
  for (const { generator } of fabric.ioBlocks) {
    bits[generator.enableBit] = 1;
    if (generator.maskWidth > 0) bits[generator.maskStart] = 1;
  }
}
