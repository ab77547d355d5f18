// However a job ends, the chip runs a verified design or has its pads released, and the job says which.
import { Interrupted, leaving, type ChipState } from '../base/errors.js';
import { pause } from '../base/pause.js';
import type { Fabric } from '../fabric/fabric.js';
import { familyOf } from '../families/registry.js';
import type { ChipIdentity, ChipOperation, ChipPort, PadOperation } from '../link/port.js';
import { isUnrecorded } from '../link/unrecorded.js';
import { relayed } from '../link/relayed-port.js';

/** Between tries to release the pads, in ms. A link that is slow to fail gets no further try. */
const PAUSES = [10, 30, 100, 300];
const PATIENCE_MS = 2000;

export class ChipGuard {
  /** The job's way to the chip. It refuses further calls once the job is interrupted. */
  readonly port: ChipPort;
  private state: ChipState = 'untouched';
  private isLost = false;

  /** `identity` has just been read. The job starts by asking the same, and a slow link need not answer twice. */
  constructor(
    private readonly chip: ChipPort,
    private readonly fabric: Fabric,
    identity: ChipIdentity,
    private readonly signal?: AbortSignal,
  ) {
    const identities = [identity];
    this.port = {
      ...relayed(chip, (call, operations) => this.pass(call, operations)),
      identify: async () => identities.pop() ?? chip.identify(),
    };
  }

  /** An error leaves with the chip's state on it. */
  async run<Result>(job: () => Promise<Result>): Promise<Result> {
    try {
      return await job();
    } catch (error) {
      if (this.state !== 'untouched' && !isUnrecorded(error)) await this.release();
      throw leaving(this.state, error);
    }
  }

  /** Says whether the chip answered. */
  async release(): Promise<boolean> {
    const start = performance.now();
    for (const wait of this.isLost ? [] : [0, ...PAUSES]) {
      if (wait > 0) await pause(wait);
      try {
        await familyOf(this.fabric).release(this.fabric, this.chip);
        this.state = 'released';
        return true;
      } catch (error) {
        if (isUnrecorded(error) || performance.now() - start > PATIENCE_MS) break;
      }
    }
    this.isLost = true;
    return false;
  }

  /** Only a chip with scan chains shows by its operations whether its pads are released. */
  private async pass<Answer>(
    call: () => Promise<Answer>,
    operations: readonly (ChipOperation | PadOperation)[],
  ): Promise<Answer> {
    if (this.signal?.aborted === true) throw new Interrupted();
    const releases = operations.flatMap((each) => {
      if (each.op === 'controls') return each.controls.releasePads;
      return each.op === 'load' ? false : [];
    });
    if (this.state === 'untouched' || releases.includes(false)) this.state = 'unknown';
    const answer = await call();
    if (releases.at(-1) === true) this.state = 'released';
    return answer;
  }
}
