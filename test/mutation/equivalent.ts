/** Mutants that change no behaviour, by the reason. The labels are a model's, from reading the code. */
export const EQUIVALENT = {};
