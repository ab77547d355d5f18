/** A stream of bytes, as Latin-1 text. It may lose, repeat and change them. */
export interface ByteLine {
  readonly name: string;
  /** Whether opening it may have reset the board at its far end. */
  readonly mayReset?: boolean;
  write(bytes: string): void;
  /** `onLoss` is told if the line goes away, where the system says so. */
  listen(onBytes: (bytes: Buffer) => void, onLoss: () => void): void;
  /** Says whether it could. */
  setBaud?(baud: number): Promise<boolean>;
  close(): Promise<void>;
}
