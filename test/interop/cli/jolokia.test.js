import { after, describe } from 'node:test';
import { commandContract } from '../../support/command-contract.js';
import { JOLOKIA_VERSIONS, startJolokia } from '../sources/hosts.js';

for (const version of JOLOKIA_VERSIONS) {
  describe(`the commands over Jolokia ${version}`, async () => {
    const flags = ['-XX:NativeMemoryTracking=summary'];
    const { jvm, address } = await startJolokia(version, { main: 'fixture.CliBeans', flags });
    after(() => jvm.stop());
    commandContract(address.url, jvm);
  });
}
