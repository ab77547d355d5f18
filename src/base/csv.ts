/** One line of RFC 4180. Text that a spreadsheet would take for a formula gets an apostrophe first. */
export function csvLine(cells: readonly (string | number | boolean)[]): string {
  const field = (cell: string | number | boolean): string => {
    if (typeof cell !== 'string') return String(cell);
    const text = /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return `${cells.map(field).join(',')}\r\n`;
}
