import { type Failure, saysIssuesAreOff } from './failures.js';

/** The older comes first: many an Enterprise Server has no other, and a refusal costs a request. */
const VERSIONS = ['2022-11-28', '2026-03-10'];

/** Names a version of the REST API in each request, and changes to the other if GitHub refuses it. */
export class ApiVersion {
  private current = VERSIONS[0];
  private hasWorked = false;

  async send<Reply>(request: (version: string) => Promise<Reply>): Promise<Reply> {
    const first = this.current;
    try {
      return await this.sendAs(first, request);
    } catch (error) {
      if (!this.mayBeRefusal(error)) throw error;
      const other = VERSIONS.find((version) => version !== first)!;
      return this.sendAs(other, request).catch((second: unknown) => {
        throw this.mayBeRefusal(second) ? error : second;
      });
    }
  }

  private async sendAs<Reply>(version: string, request: (version: string) => Promise<Reply>): Promise<Reply> {
    const adopt = (): void => void ([this.current, this.hasWorked] = [version, true]);
    try {
      const reply = await request(version);
      adopt();
      return reply;
    } catch (error) {
      // These too are answers in that version.
      if ([304, 404, 409].includes((error as Failure).status)) adopt();
      throw error;
    }
  }

  /** 400 is for an unknown version and 410 for a retired one. Their wording is not documented, and both have other uses. */
  private mayBeRefusal(error: unknown): boolean {
    const { status, response } = error as Failure & { response?: { data?: unknown } };
    const said = JSON.stringify(response?.data ?? '');
    if (status === 410) return !saysIssuesAreOff(status, said);
    return status === 400 && (!this.hasWorked || /version/i.test(said));
  }
}
