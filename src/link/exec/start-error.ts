import { ReweaveError } from '../../base/errors.js';
import { quote } from '../../base/words.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such program',
  ENOTDIR: 'no such program',
  EACCES: 'it is not an executable file',
};
const REMEDY =
  'Check the path, and name the interpreter of a script, as in "exec:python3 rig.py". No shell is used.';

/** The rig's program could not be started. No other link error quotes any of the command. */
export class StartError extends ReweaveError {
  /** For recordings, which are passed round and so hold nothing of a command. */
  readonly messageWithoutProgram: string;

  constructor(program: string, error: unknown) {
    const { code = 'an unknown error' } = error as NodeJS.ErrnoException;
    const cause = CAUSES[code] ?? `the system gave ${code}`;
    super('link', `cannot start the rig ${quote(program)}: ${cause}.`, REMEDY);
    this.messageWithoutProgram = `cannot start the rig: ${cause}. ${REMEDY}`;
  }
}
