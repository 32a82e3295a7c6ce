import { objectId } from '../../../store/blob-id.js';
import type { HashAlgorithm } from '../../../store/store.js';
import type { GitObject, ObjectSource } from './object-reader.js';

/** Objects that are still to be packed, over those that a repository has. */
export class Drafts implements ObjectSource {
  private readonly objects = new Map<string, GitObject>();

  constructor(
    private readonly stored: ObjectSource,
    private readonly algorithm: HashAlgorithm,
  ) {}

  async read(id: string): Promise<GitObject> {
    return this.objects.get(id) ?? this.stored.read(id);
  }

  add(type: string, content: Buffer): string {
    const id = objectId(type, content, this.algorithm);
    this.objects.set(id, { id, type, content });
    return id;
  }

  all(): GitObject[] {
    return [...this.objects.values()];
  }
}
