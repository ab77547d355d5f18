import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ExecPort } from '../../src/link/exec/exec-port.js';
import { fileWith } from '../support/files.js';
import { hasTool } from '../support/tools.js';

const SETTINGS = { pads: ['X0Y2.A', 'X5Y2.A'], identity: { idcode: 0 }, timeoutMs: 5000 };

/** Runs the example on pins that decode the configuration port, with `uo` as the inverse of `ui`. */
const MOCK_BOARD = `
import json, sys
sys.path.insert(0, "examples")
import rig

driven = {}
loads = []

class MockPins:
    strobe = 1

    def drive(self, pin, level):
        before = driven.get(pin)
        driven[pin] = level
        if pin == "rst_n" and (before, level) == (1, 0):
            self.bits = ""
        if driven.get("rst_n") == 0:
            assert not any(name.startswith(("uo", "uio")) for name in driven), "contention"
            if pin == "clk" and (before, level) == (0, 1):
                if driven["ui[0]"] and not self.strobe:
                    self.bits += str(driven["ui[1]"])
                self.strobe = driven["ui[0]"]
        if pin == "rst_n" and (before, level) == (0, 1):
            loads.append({"bits": self.bits, "driven": dict(driven)})

    def release(self, pin):
        driven.pop(pin, None)

    def read(self, pin):
        if pin.startswith("uo"):
            return 1 - driven[pin.replace("uo", "ui")]
        return driven.get(pin, 0)

rig.Pins = MockPins
rig.main([])
json.dump({"loads": loads, "drivenAtEnd": driven}, sys.stderr)
`;

function onMockBoard(...requests: string[]) {
  const { stdout, stderr } = spawnSync('python3', ['-B', '-c', MOCK_BOARD], {
    input: requests.join('\n'),
    encoding: 'utf8',
  });
  return { replies: stdout.trimEnd().split('\n'), ...JSON.parse(stderr) };
}

describe.runIf(hasTool('python3', '--version'))('the example rig', () => {
  test('loads by the Tiny Tapeout port, applies vectors, and releases the pins', () => {
    const inputs = ['clk', ...Array.from({ length: 8 }, (_, bit) => `ui[${bit}]`)];
    const driven = { ...Object.fromEntries(inputs.map((pin) => [pin, 0])), rst_n: 1 };
    expect(
      onMockBoard('pads X5Y2.A X0Y2.A X2Y3.A', 'load fab1', '', 'apply z01 z11^', 'load 01'),
    ).toEqual({
      replies: ['ok', 'ok', 'ok 101 011', 'ok'],
      loads: [
        { bits: '1111101010110001', driven },
        { bits: '00000001', driven },
      ],
      drivenAtEnd: {},
    });
  });

  test('refuses bad requests, and goes on', () => {
    const { replies } = onMockBoard('reset', 'pads X9Y9.A', 'load 0', 'apply 01', 'load 00');
    expect(replies.map((reply: string) => reply.split(' ')[0]).join()).toBe(
      'error,error,error,error,ok',
    );
  });

  test('as shipped, says that Pins must be filled in', async () => {
    const port = new ExecPort('python3 examples/rig.py', SETTINGS);
    await expect(port.runPads([])).rejects.toThrow(
      'the class Pins in rig.py must be filled in for your board',
    );
  });

  test('relays to another rig, and says when that one dies', async () => {
    const other = fileWith(
      'other.cjs',
      `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
        if (line.startsWith('load')) process.exit(5);
        console.log(line.startsWith('apply') ? line.replace('apply', 'ok') : 'ok');
      });`,
    );
    const command = `python3 examples/rig.py -- "${process.execPath}" "${other}"`;
    const port = new ExecPort(command, SETTINGS);
    expect(await port.runPads([{ op: 'apply', vectors: ['0z', '1z'] }])).toEqual(['0z', '1z']);
    await expect(port.runPads([{ op: 'load', bytes: Uint8Array.of(1) }])).rejects.toThrow(
      'the other rig ended with exit code 5',
    );
  });
});
