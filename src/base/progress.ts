export interface ProgressUpdate {
  readonly stage: string;
  /** The share of the stage that is done, from 0 to 1. */
  readonly done: number;
}

/** Long work awaits this, so a listener can let the event loop run. */
export type Progress = (update: ProgressUpdate) => void | Promise<void>;
