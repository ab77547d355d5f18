import { counted, listed } from '../../../base/words.js';

const EXAMPLES = 4;

/** Each kind of flaw that an import survives: what has it, and what follows. */
const KINDS = {
  offGrid: ['pip', 'Left out, for leading off the grid'],
  secondDriver: ['pip', 'Left out, for driving a wire that has another driver'],
  sameCode: ['pip', 'Left out, for having the code of another input of the same MUX'],
  unevenBits: ['pip', 'Taken to clear the bits of their MUX that the spec omits for them'],
  tooWide: ['wire', 'Left undriven, for having a MUX with too many select bits'],
  sharedBit: ['wire', 'Left undriven, for having a MUX whose bits have another use'],
  loop: ['wire', 'Left undriven, to break a loop of plain wires'],
  oddFeature: ['BEL feature', 'Left out, for not setting exactly one bit'],
  undriven: ['wire', 'Taken as unknown, since nothing drives them and the chip does not tie them'],
  noPin: ['pad', 'Out of reach, since the chip gives them no pin'],
} as const;

export type FlawKind = keyof typeof KINDS;

/** Gathers a model's flaws, so that each kind makes one warning however often it occurs. */
export class Flaws {
  private readonly names = new Map<FlawKind, Set<string>>();

  add(kind: FlawKind, name: string): void {
    const names = this.names.get(kind) ?? new Set();
    this.names.set(kind, names.add(name));
  }

  warnings(): string[] {
    return [...this.names].map(([kind, names]) => {
      const [noun, outcome] = KINDS[kind];
      return `${outcome}: ${counted(names.size, noun)} (${listed([...names], EXAMPLES)}).`;
    });
  }
}
