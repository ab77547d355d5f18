import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { serveRig, type RigChip } from '../sim/fabulous/rig-server.js';
import { badInput } from '../src/base/errors.js';
import { PADS } from './support/pad-ports.js';

describe('the rig server', () => {
  function loggingChip() {
    const seen: string[] = [];
    const chip: RigChip = {
      padNames: PADS,
      load(bytes) {
        if (bytes[0] === 0xff) throw badInput('no sync\nword.');
        if (bytes[0] === 0xee) throw new TypeError('a bug');
        seen.push(bytes.join());
      },
      apply(vector) {
        seen.push(vector);
        return '01x';
      },
    };
    return { chip, seen };
  }

  async function serve(...chunks: string[]) {
    const { chip, seen } = loggingChip();
    const output = new PassThrough();
    const replies = text(output);
    await serveRig(chip, Readable.from(chunks), output);
    output.end();
    return { replies: (await replies).trimEnd().split('\n'), seen };
  }

  test("takes the chip's order, or any that the client gives", async () => {
    const requests = ['load 00F', 'a\r\n\n apply 10z 111^\n', 'pads X0Y2/A X0Y1.A\napply 10^'];
    expect(await serve(...requests)).toEqual({
      replies: ['ok', 'ok 01x 01x', 'ok', 'ok x0'],
      seen: ['0,250', '10z', '111^', '0z1^'],
    });
  });

  test.each([
    ['reset', 'unknown request "reset". Use pads, load or apply.'],
    ['pads', 'pads names no pad. Give their BEL names.'],
    ['pads X0Y1.B X0Y2.C', 'unknown pad "X0Y2.C". Did you mean X0Y2.A?'],
    ['pads X0Y1.A X0Y1/A', 'the pad "X0Y1/A" is named twice.'],
    ['load', 'load takes one word of hexadecimal digits.'],
    ['load 0g', 'load takes one word of hexadecimal digits.'],
    ['load 000', 'load has an odd number of hexadecimal digits.'],
    ['load ff', 'no sync?word.'],
    ['apply 000 00^', 'the vector "00^" has 2 characters for 3 pads.'],
    ['apply 0x0', 'the vector "0x0" has a character other than 0, 1, z and a final ^.'],
  ])('refuses %s, and goes on as before', async (request, message) => {
    expect(await serve(`${request}\napply 110\n`)).toEqual({
      replies: [`error ${message}`, 'ok 01x'],
      seen: ['110'],
    });
  });

  test('refuses a line that is too long, once', async () => {
    const digits = Array<string>(40).fill('0'.repeat(1_000_000));
    expect((await serve('load ', ...digits, '\napply 110\n')).replies).toEqual([
      'error the request is longer than 16,000,000 characters.',
      'ok 01x',
    ]);
  });

  test('does not hide a bug in the chip', async () => {
    await expect(serve('load ee\n')).rejects.toThrow('a bug');
  });

  test('ends quietly when the client stops listening', async () => {
    const broken = Object.assign(new Error('write EPIPE'), { code: 'EPIPE' });
    const output = new Writable({ write: (_chunk, _encoding, done) => done(broken) });
    await serveRig(loggingChip().chip, Readable.from(['apply 000\n', 'apply 000\n']), output);
  });
});
