import { expect, test } from 'vitest';
import { digest, digestOf } from '../src/digest.ts';

// Stores hold these values. The expected ones are from `sha256sum`.
test('a digest is the first 16 digits of the SHA-256 of the UTF-8 text', () => {
  expect(digest('abc')).toBe('ba7816bf8f01cfea');
  expect(digestOf(['é', 1, null])).toBe('01e11a1dbe5f972e');
});
