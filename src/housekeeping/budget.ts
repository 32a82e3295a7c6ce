/** What a quick check may read. On GitHub each file, tree or page of commits is a request. */
export class Budget {
  isCut = false;
  private readonly until: number;

  constructor(
    private reads = Infinity,
    seconds = Infinity,
  ) {
    this.until = Date.now() + seconds * 1000;
  }

  /** False, and from then on `isCut`, if there is not this much left. */
  spend(reads: number): boolean {
    const isLeft = reads <= this.reads && Date.now() < this.until;
    if (isLeft) this.reads -= reads;
    else this.isCut = true;
    return isLeft;
  }
}
