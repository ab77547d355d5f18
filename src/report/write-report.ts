import * as z from 'zod';
import { checkOptions } from '../base/json.js';
import { writeFile } from '../base/write-file.js';
import { pathSchema } from '../files/options.js';
import { pictureChip, type PictureOptions } from '../jobs/picture.js';
import { renderPage } from './page/page.js';

export interface ReportOptions extends PictureOptions {
  /** The HTML file to write. */
  out: string;
}

/** Writes one HTML file that shows a chip's faults, its failing test paths and a design's routes. */
export function writeReport(options: ReportOptions): void {
  const { out } = checkOptions(options, z.object({ out: pathSchema }));
  writeFile(out, renderPage(pictureChip(options)));
}
