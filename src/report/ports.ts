import { printable } from '../base/words.js';
import type { PortsResult } from '../jobs/connect.js';

export function reportPorts({ ports }: PortsResult): string[] {
  if (ports.length === 0) return ['No serial ports. Plug the bridge in, and check its USB cable.'];
  const width = Math.max(...ports.map(({ path }) => path.length));
  return ports.map(({ path, usbId, manufacturer, serialNumber }) =>
    printable(
      [path.padEnd(width), usbId, manufacturer, serialNumber].filter(Boolean).join('  '),
    ).trimEnd(),
  );
}
