export { type Rule, ruleFileSchema, ruleSchema } from './schema.js';
