import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readDeviceList } from '../src/files/device-list.js';
import { openDevice } from '../src/index.js';
import { wiredBoard } from '../src/link/micropython/wiring.js';
import { wiringOf } from '../bench/board/wired-chip.js';
import { fileWith, savedForms, scratch } from './support/files.js';
import { smallChip } from './support/fabulous-chips.js';

const { arch, fabric } = smallChip();
const spi = wiringOf(fabric, 'spi');
const textOf = (wiring: object) => JSON.stringify(wiring, null, 2);
const read = (content: string | Buffer) => {
  const { padPins, port } = wiredBoard(fabric, fileWith('wiring.json', content));
  return { padPins, port };
};

test('a wiring file gives the pins in the order of the pads, however it is written', () => {
  const expected = read(textOf(spi));
  expect(expected.padPins.slice(0, 3)).toEqual([16, 14, 17]);
  expect(expected.port.lines).toMatchObject({ cs: [5, 1], sclk: [3, 0] });
  const byBel = fabric.pads.map(({ bel, pin }) => [bel.replace('.', '/'), `GP${spi.pads[pin]}`]);
  const respelt = { ...spi, port: 'SPI', pads: Object.fromEntries(byBel.reverse()) };
  for (const form of [textOf(respelt), ...Object.values(savedForms(textOf(spi)))])
    expect(read(form)).toEqual(expected);
});

const withPads = (pads: object) => ({ pads: { ...spi.pads, ...pads } });

test.each([
  [{ version: 2 }, ':2: version: format version 2 is newer than this release reads (1).'],
  [{ port: 'i2c' }, ':3: port: must be one of tiny-tapeout, spi, uart, bit-bang.'],
  [{ reset: undefined }, ':1: reset: missing. Add it.'],
  [{ mosy: 9 }, 'unknown key "mosy". Did you mean mosi'],
  [{ cs: "5);import os#'" }, ':8: cs: must be a GPIO number, or a name that the board gives'],
  [withPads({ clk: 'gp5' }), ':10: pads.clk: pin 5 already goes to cs. Give each its own.'],
  [withPads({ clkk: 60 }), 'pads.clkk: small has no such pad. Did you mean clk'],
  [withPads({ [fabric.pads[0].bel]: 60 }), 'this is the pad "clk" again. Remove one.'],
  [withPads({ 'uo[1]': undefined }), ':9: pads: no pin for 1 pad: uo[1]. Wire each, or import'],
])('a wiring file with %j is refused', (change, message) => {
  expect(() => read(textOf({ ...spi, ...change }))).toThrow(message);
});

test.each([
  [{ device: 'tiny-tapeout:' }, 2, 'tiny-tapeout: names no serial port.'],
  [{ device: 'micropython:COM3' }, 2, 'Add --wiring FILE'],
  [{ device: 'tiny-tapeout:COM3', arch: 'ip4' }, 2, 'a FABulous chip, and ip4 is none.'],
  [{ device: 'COM3' }, 2, 'Use sim, tiny-tapeout:PORT, micropython:PORT,'],
  [{ device: `tiny-tapeout:${scratch('port')}` }, 3, 'no such serial port. Plug the board in'],
])('the device %j is refused', async (options, exitCode, message) => {
  await expect(openDevice({ arch, ...options })).rejects.toMatchObject({
    exitCode,
    message: expect.stringContaining(message),
  });
});

test('a device list names projects, and wiring files beside itself', () => {
  const list = fileWith('devices.txt', 'tiny-tapeout:COM3 project=a\nmicropython:COM4 wiring=w');
  expect(readDeviceList(list)).toEqual([
    { device: 'tiny-tapeout:COM3', project: 'a' },
    { device: 'micropython:COM4', wiring: join(dirname(list), 'w') },
  ]);
});
