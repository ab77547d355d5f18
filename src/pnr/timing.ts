import type { Fabric } from '../fabric/fabric.js';
import type { Design } from './design.js';

/** Static timing analysis, in picoseconds. Paths run from pads and registers to pads and registers. */
export class Timing {
  /** For each connection, from its driver's output to its sink's pin. The caller fills this in. */
  readonly delay: Int32Array;
  /** For each connection: 1 on the critical path, falling to 0 as its slack nears that path's length. */
  readonly criticality: Float32Array;
  criticalPath = 0;

  private readonly lutDelay: number;
  /** When each atom has its result: its net's value, or what its register or pad takes. */
  private readonly finish: Int32Array;
  private readonly required: Int32Array;
  private readonly firstRegistered: number;

  constructor(
    private readonly design: Design,
    { logic }: Fabric,
  ) {
    this.lutDelay = logic.lutDelayPs;
    this.delay = new Int32Array(design.connectionCount);
    this.criticality = new Float32Array(design.connectionCount);
    this.finish = new Int32Array(design.atomCount);
    this.required = new Int32Array(design.atomCount);
    this.firstRegistered = design.elements.filter(({ initial }) => initial === undefined).length;
  }

  /** Updates `criticalPath` alone. */
  measure(): number {
    const { inputStart, netOf, atomCount, firstInput } = this.design;
    const { finish, delay, firstRegistered } = this;
    let longest = 0;
    for (let atom = 0; atom < atomCount; atom++) {
      let latest = 0;
      for (let connection = inputStart[atom]; connection < inputStart[atom + 1]; connection++) {
        const net = netOf[connection];
        const arrival = (net < firstRegistered ? finish[net] : 0) + delay[connection];
        if (arrival > latest) latest = arrival;
      }
      finish[atom] = atom < firstInput ? latest + this.lutDelay : latest;
      if (finish[atom] > longest) longest = finish[atom];
    }
    this.criticalPath = longest;
    return longest;
  }

  /** After `measure`: by how much, summed over registers and outputs, they miss a deadline. */
  lateness(deadline: number): number {
    let total = 0;
    for (let atom = this.firstRegistered; atom < this.design.atomCount; atom++) {
      if (this.finish[atom] > deadline) total += this.finish[atom] - deadline;
    }
    return total;
  }

  /** After `measure`: the connections of one longest path, from its start. */
  longestPath(): number[] {
    const { inputStart, netOf } = this.design;
    const arrival = (connection: number): number =>
      (netOf[connection] < this.firstRegistered ? this.finish[netOf[connection]] : 0) +
      this.delay[connection];
    const path: number[] = [];
    for (
      let atom = this.finish.lastIndexOf(this.criticalPath);
      inputStart[atom] < inputStart[atom + 1];
    ) {
      let latest = inputStart[atom];
      for (let each = latest; each < inputStart[atom + 1]; each++)
        if (arrival(each) > arrival(latest)) latest = each;
      path.unshift(latest);
      atom = netOf[latest];
      if (atom >= this.firstRegistered) break;
    }
    return path;
  }

  /** Updates `criticalPath` and `criticality`. */
  analyse(): void {
    const { inputStart, netOf, atomCount, firstInput } = this.design;
    const { finish, required, delay, criticality, firstRegistered } = this;
    const longest = Math.max(1, this.measure());
    required.fill(longest);
    for (let atom = atomCount - 1; atom >= 0; atom--) {
      const atPin = atom < firstInput ? required[atom] - this.lutDelay : required[atom];
      for (let connection = inputStart[atom]; connection < inputStart[atom + 1]; connection++) {
        const net = netOf[connection];
        const atDriver = atPin - delay[connection];
        if (net < firstRegistered && atDriver < required[net]) required[net] = atDriver;
        criticality[connection] =
          1 - (atDriver - (net < firstRegistered ? finish[net] : 0)) / longest;
      }
    }
  }
}
