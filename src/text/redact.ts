const HIDDEN = '***';
const SECRET_NAME = /TOKEN|SECRET|PASSWORD|PASSWD|API_?KEY|ACCESS_KEY|PRIVATE_KEY|MASK_KEY|WEBHOOK/i;

/** Hides credentials in text driftdb did not write itself: errors from handlers, sources, Git and services. */
export function redact(text: string, secrets: readonly (string | undefined)[] = []): string {
  const fromEnvironment = Object.entries(process.env)
    .filter(([name, value]) => SECRET_NAME.test(name) && value !== undefined && value.length >= 8)
    .map(([, value]) => value);
  let result = text;
  for (const secret of [...secrets, ...fromEnvironment]) if (secret) result = result.replaceAll(secret, HIDDEN);
  return result
    .replace(/(:\/\/)[^\s/]+@/g, `$1${HIDDEN}@`)
    .replace(/\b(gh[pousr]_|github_pat_|glpat-|xox[abpr]-)[\w-]{8,}/g, HIDDEN)
    .replace(/(hooks\.slack\.com\/)\S+/g, `$1${HIDDEN}`)
    .replace(/\b(Bearer\s+)[\w.~+/=-]{8,}/gi, `$1${HIDDEN}`)
    .replace(/((?:password|passwd|pwd|secret|token|api_?key)=)[^\s&;]+/gi, `$1${HIDDEN}`);
}
