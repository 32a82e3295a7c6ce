import { parseSettle, type Settle } from '../diff/windows.js';
import { type Handlers, handlersFrom } from '../handlers/from-options.js';
import { Templates } from '../messages/templates.js';
import type { ComparisonOptions } from './options.js';

/** What decides alerts. Made before any data is read, so that a bad option fails early. */
export interface Rules {
  handlers: Handlers;
  templates: Templates;
  settle: Settle | null;
}

export function rulesFrom(options: ComparisonOptions): Rules {
  return {
    handlers: handlersFrom(options),
    templates: Templates.from(options.templates),
    settle: options.settle === undefined ? null : parseSettle(options.settle),
  };
}
