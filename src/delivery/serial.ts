/** Runs jobs one after another, in the order given. A job's failure is its caller's alone. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves when the jobs given so far have ended. */
  async idle(): Promise<void> {
    await this.#last;
  }
}
