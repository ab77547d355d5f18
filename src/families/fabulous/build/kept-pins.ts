// Which pins of a finished bitstream must come through a repair as they were. A MUX has no "off", so
// every pin follows something, and the bits do not say whether anyone meant it to. A pin is let go
// only where its value can reach neither the board nor the design.
import type { Configuration } from '../../../fabric/configuration.js';
import { ConstantLevels } from '../../../fabric/constant-levels.js';
import { isMux } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { traceDesign, type Root, type TracedDesign } from '../../../fabric/traced-design.js';
import { DriverPin, type Fabulous, type OpaquePin } from '../fabric/fabulous.js';
import type { Adopted } from './adopted-design.js';

/** An opaque block whose pins matter only if something reads it. */
interface IdleBlock {
  /** All but its quiet pins. */
  readonly pins: readonly OpaquePin[];
  readonly outputWires: readonly string[];
}

export function traceKept(
  fabric: Fabulous,
  configuration: Configuration,
  ports: Adopted['ports'],
): TracedDesign {
  const constants = new ConstantLevels(configuration);
  const pads = padRoots(fabric, constants, ports);
  // The pins of a block that is read may in turn read another block.
  for (let idle = idleBlocks(fabric, configuration, constants); ;) {
    const dropped = new Set(idle.flatMap(({ pins }) => pins));
    const kept = fabric.opaquePins.filter((pin) => !dropped.has(pin));
    const design = traceDesign(configuration, [...pads, ...kept]);
    const read = new Set([...design.linksInto.keys()].map((node) => nodeName(fabric, node)));
    const unread = idle.filter(({ outputWires }) => !outputWires.some((wire) => read.has(wire)));
    if (unread.length === idle.length) return design;
    idle = unread;
  }
}

/** The enable of every two-way pad, used or not, and the data of every pad that may be an output. */
function padRoots(fabric: Fabulous, constants: ConstantLevels, ports: Adopted['ports']): Root[] {
  const { graph } = fabric;
  return fabric.pads.flatMap(({ bel, direction, driver }): Root[] => {
    if (direction === 'input') return [];
    const data = { name: `pad ${bel}`, node: graph.input(driver, DriverPin.Data) };
    const enable = {
      name: `the enable of pad ${bel}`,
      node: graph.input(driver, DriverPin.Enable),
    };
    const isOutput =
      constants.at(enable.node) !== 0 && (ports?.some(([, pad]) => pad === bel) ?? true);
    return [...(isOutput ? [data] : []), ...(direction === 'both' ? [enable] : [])];
  });
}

/**
 * Blocks that are held quiet, and memories to which nothing was ever routed. Only a block with a quiet
 * pin can be idle: of any other the chip's description says nothing, and it may act outside the fabric.
 */
function idleBlocks(
  fabric: Fabulous,
  configuration: Configuration,
  constants: ConstantLevels,
): IdleBlock[] {
  const pinNamed = new Map(fabric.opaquePins.map((pin) => [pin.name, pin]));
  const isUnrouted = ({ node }: OpaquePin): boolean =>
    !isMux(fabric.graph.kind[node]) || configuration.code(node) === 0;
  return fabric.model.bels.flatMap(({ tile, letter, inputs, outputs }): IdleBlock[] => {
    const all = [...inputs.keys()].flatMap(
      (port) => pinNamed.get(`${tile}.${letter}.${port}`) ?? [],
    );
    const quiet = all.filter(({ quietAt }) => quietAt !== undefined);
    const pins = all.filter(({ quietAt }) => quietAt === undefined);
    const isHeld = quiet.every(({ node, quietAt }) => constants.at(node) === quietAt);
    const isIdle = quiet.length > 0 && (isHeld || (outputs.size > 0 && pins.every(isUnrouted)));
    return isIdle ? [{ pins, outputWires: [...outputs.values()] }] : [];
  });
}
