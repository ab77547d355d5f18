// Flattening gives a register the places of all the instances around it, and any of its net's names.
// The design as it was before then says where each is written, and under which name.
import { bitName, sourceOf, type JsonModule } from './yosys-json.js';

const STORAGE = /^\$(a?dlatch|dlatchsr|dff|adff|dffsr|aldff)$/;

export class Origins {
  private readonly names = new Map<string, string | undefined>();

  learn(modules: readonly JsonModule[]): void {
    for (const { body } of modules) {
      const nets = new Map<number | string, string>();
      for (const [name, wire] of Object.entries(body.netnames ?? {}))
        if (!name.startsWith('$'))
          wire.bits.forEach((bit, index) => nets.set(bit, bitName(name, wire, index)));
      for (const { type, attributes, connections } of Object.values(body.cells ?? {})) {
        if (!STORAGE.test(type)) continue;
        // One block may assign several, and then only its place is certain.
        const place = sourceOf(attributes);
        const name = nets.get(connections.Q[0])?.replace(/\[\d+\]$/, '');
        this.names.set(
          place,
          this.names.has(place) && this.names.get(place) !== name ? undefined : name,
        );
      }
    }
  }

  /** Changes the cells of a flat module in place. */
  restore({ body }: JsonModule): void {
    for (const { attributes } of Object.values(body.cells ?? {})) {
      const place = sourceOf(attributes)
        .split('|')
        .find((each) => this.names.has(each));
      if (attributes === undefined || place === undefined) continue;
      attributes.src = place;
      attributes.reweave_name = this.names.get(place) ?? '';
    }
  }
}
