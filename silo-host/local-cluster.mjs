// Runs the cluster of docker-compose.yml without Docker: Azurite and three silos, on loopback, until Ctrl-C.
// Usage: node silo-host/local-cluster.mjs [FOLDER], where FOLDER keeps Azurite's data between runs.
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const data = resolve(process.argv[2] ?? join(root, 'tables', '.azurite'));
const azuriteScript = join(root, 'tests', 'node_modules', 'azurite', 'dist', 'src', 'azurite.js');
const siloProgram = join(root, 'artifacts', 'bin', 'Orleans.Partitions.SiloHost', 'release', 'Orleans.Partitions.SiloHost.dll');
const running = [];
let stopping = false;

// Resolves when the process prints that it is ready. It gets a process group of its own, so that Ctrl-C does not reach
// it and this script can choose the order of stopping.
function start(name, command, args, readyLine) {
  const child = spawn(command, args, { cwd: root, stdio: ['ignore', 'pipe', 'inherit'], detached: process.platform !== 'win32' });
  const exited = once(child, 'exit');
  running.push({ child, exited });
  exited.then(([code, signal]) => {
    console.log(`${name} | stopped (${signal ?? code})`);
    if (code && !stopping) stop(1);
  });
  return new Promise(ready => createInterface(child.stdout).on('line', line => {
    console.log(`${name} | ${line}`);
    if (line.includes(readyLine)) ready();
  }));
}

// Silos go before Azurite, which they need in order to leave the cluster.
async function stop(exitCode) {
  if (stopping) return;
  stopping = true;
  for (const group of [running.slice(1), running.slice(0, 1)]) {
    group.forEach(({ child }) => child.kill('SIGTERM'));
    await Promise.all(group.map(({ exited }) => exited));
  }
  process.exit(exitCode);
}

if (!existsSync(azuriteScript)) execSync('npm ci --no-audit --no-fund', { cwd: join(root, 'tests'), stdio: 'inherit' });
execSync('dotnet build silo-host --configuration Release --verbosity quiet', { cwd: root, stdio: 'inherit' });
mkdirSync(data, { recursive: true });
['SIGINT', 'SIGTERM', 'SIGHUP'].forEach(signal => process.on(signal, () => stop(0)));

await start('azurite', process.execPath, [azuriteScript, '--location', data, '--silent', '--skipApiVersionCheck', '--disableTelemetry'], 'Table service is successfully listening');
await Promise.all([0, 1, 2].map(index => start(`silo${index + 1}`, 'dotnet', [
  siloProgram,
  '--ConnectionStrings:Storage=UseDevelopmentStorage=true',
  '--Partitions:Memory=512MiB',
  `--Partitions:SiloPort=${11111 + index}`,
  `--Partitions:GatewayPort=${30000 + index}`,
  `--urls=http://127.0.0.1:${8080 + index}`,
], 'Ready.')));
console.log('The cluster is up. Use it with --connect appsettings.json, see it at http://127.0.0.1:8080, and stop it with Ctrl-C.');
