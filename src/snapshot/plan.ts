import type { SnapshotRequest } from './request.js';
import { commit, type Plan } from './steps/commit.js';
import { compare } from './steps/compare.js';
import { configure } from './steps/configure.js';
import { hold } from './steps/hold.js';
import { judge } from './steps/judge.js';
import { read } from './steps/read.js';
import { rename } from './steps/rename.js';
import { shape } from './steps/shape.js';
import { upgrade } from './steps/upgrade.js';

/** Works out all that a snapshot would do, and writes nothing. The only outside code that it calls is the handlers. */
export async function planSnapshot(asked: SnapshotRequest): Promise<Plan> {
  const renamed = rename(asked, await read(asked));
  const { request, inputs } = renamed;
  const configured = configure(renamed);
  const shaped = shape(request, inputs, configured);
  const upgraded = upgrade(request, configured, shaped);
  const observation = compare(renamed, configured, shaped, upgraded);
  const judgement = await judge(request, observation);
  const holding = hold(request, observation, judgement);
  return commit(request, observation, judgement, holding);
}
