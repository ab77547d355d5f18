// The report's only script. Names reach the page as text nodes, never as markup.
const chip = JSON.parse(document.getElementById('chip').textContent);
const itemsOf = new Map(chip.tiles.map(([name, list]) => [name, chip.itemLists[list]]));
const builds = ['before', 'after']
  .filter((key) => chip[key])
  .map((key) => [key, new Map(chip[key])]);
const panel = document.getElementById('tile');
const field = panel.querySelector('input');

function row(cellTag, texts) {
  const line = document.createElement('tr');
  for (const text of texts) line.appendChild(document.createElement(cellTag)).textContent = text;
  return line;
}

function faultsOn(tile, resource) {
  const touches = (name) =>
    name.startsWith(`${resource}:`) || name.endsWith(`-${resource}`) || name.startsWith(`${tile}:`);
  return chip.faults.map(({ name }) => name).filter(touches);
}

function show(tile) {
  const items = itemsOf.get(tile) ?? [];
  const rows = items.map((item) => {
    const resource = `${tile}.${item}`;
    const faults = faultsOn(tile, resource).map((name) => name.replace(`${resource}:`, ''));
    const nets = builds.map(([, used]) => used.get(resource) ?? '');
    const line = row('td', [item, faults.length > 0 ? `✕ ${faults.join(', ')}` : '', ...nets]);
    line.className = faults.length > 0 ? 'faulty' : '';
    return { line, rank: faults.length > 0 ? 0 : nets.some(Boolean) ? 1 : 2 };
  });
  panel.querySelector('h3').textContent = items.length > 0 ? `Tile ${tile}` : `No tile ${tile}`;
  panel
    .querySelector('table')
    .replaceChildren(
      row('th', ['Resource', 'Fault', ...builds.map(([key]) => `Net ${key}`)]),
      ...rows.sort((left, right) => left.rank - right.rank).map(({ line }) => line),
    );
  field.value = tile;
  for (const box of document.querySelectorAll('[data-tile]')) {
    box.classList.toggle('chosen', box.dataset.tile === tile);
  }
}

document.addEventListener('click', ({ target }) => {
  if (target.dataset.tile === undefined) return;
  show(target.dataset.tile);
  panel.scrollIntoView({ block: 'nearest' });
});

panel.querySelector('form').addEventListener('submit', (event) => {
  event.preventDefault();
  show(field.value.trim().toUpperCase());
});

document.getElementById('configurations')?.addEventListener('change', ({ target }) => {
  for (const group of document.querySelectorAll('[data-configuration]')) {
    if (group.dataset.configuration === target.value)
      group.style.display = target.checked ? '' : 'none';
  }
});

const faultChoice = document.getElementById('fault');

function showPathsOfChoice() {
  const tiles = faultChoice.value.split(' ').filter(Boolean);
  for (const path of document.querySelectorAll('[data-through]')) {
    const through = path.dataset.through.split(' ');
    const isWanted = tiles.length === 0 || tiles.some((tile) => through.includes(tile));
    path.style.display = isWanted ? '' : 'none';
  }
  if (tiles.length > 0) show(tiles[0]);
}

show(chip.faults.flatMap(({ tiles }) => tiles)[0] ?? chip.tiles[0][0]);
faultChoice?.addEventListener('change', showPathsOfChoice);
if (faultChoice) showPathsOfChoice();
