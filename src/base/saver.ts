import { hasCode } from './errors.js';

/** Once a chip has been wiped, a write that fails must not stop the job. This keeps what to report. */
export class Saver {
  readonly unsaved: string[] = [];

  /** Says whether the write went well. */
  attempt(what: string, write: () => void): boolean {
    try {
      write();
      return true;
    } catch (error) {
      if (!hasCode(error, 'bad-input')) throw error;
      if (!this.unsaved.some((line) => line.startsWith(`${what}:`)))
        this.unsaved.push(`${what}: ${error.message}`);
      return false;
    }
  }
}
