import { counted, listed } from '../../../base/words.js';

const EXAMPLES = 4;

/** Each kind of flaw that an import survives: what is counted, the cause, and what follows. */
const KINDS = {
  offGrid: ['pip', 'leading off the grid', 'left out'],
  secondDriver: ['pip', 'into a wire that has another driver', 'left out'],
  sameCode: ['pip', 'with the code of another input of the same MUX', 'left out'],
  unevenBits: ['pip', 'with fewer bits than the rest of the MUX', 'the missing bits count as 0'],
  tooWide: ['wire', 'with a MUX of too many select bits', 'left undriven'],
  sharedBit: ['wire', 'with a MUX whose bits have another use', 'left undriven'],
  loop: ['wire', 'on a loop of plain wires', 'left undriven'],
  oddFeature: ['BEL feature', 'not setting exactly one bit', 'left out'],
  undriven: ['wire', 'undriven in the model', 'taken as unknown'],
  noPin: ['pad', 'with no pin on this chip', 'out of reach'],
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
      const [noun, cause, outcome] = KINDS[kind];
      return `${counted(names.size, noun)} ${cause} (${listed([...names], EXAMPLES)}): ${outcome}.`;
    });
  }
}
