// A table that keeps its sort order while its rows change.
import { el, holdsSelection, render } from './dom.js';
import { empty } from './parts.js';

const collator = new Intl.Collator('en', { numeric: true });

/** A column is `{title, value(row), show(value, row), numeric}`; `value` is what it sorts by. */
export class Table {
  #columns;
  #sort;
  #rows = [];
  #head = el('tr');
  #body = el('tbody');
  #empty = empty('Loading…');
  #emptyText;
  #scroller;

  constructor(parent, { label, columns, sortBy, emptyText }) {
    this.#columns = columns;
    this.#emptyText = emptyText;
    this.#sort = firstOrderOf(columns.find((column) => column.title === sortBy));
    this.#head.append(...columns.map((column) => this.#heading(column)));
    this.#scroller = el(
      'div.scroller',
      { role: 'region', tabindex: 0, 'aria-label': label, hidden: '' },
      el('table', el('thead', this.#head), this.#body),
    );
    parent.append(this.#scroller, this.#empty);
  }

  /** For a poll: the rows stand still while text in them is selected, so that it can be copied. */
  update(rows) {
    if (!holdsSelection(this.#body)) this.show(rows);
  }

  show(rows) {
    this.#rows = rows;
    const { column, direction } = this.#sort;
    const sorted = rows.toSorted((one, other) => direction * compare(column, one, other));
    render(this.#body, sorted.map((row) => el('tr', this.#columns.map((each) => cell(each, row)))));
    render(this.#empty, this.#emptyText);
    this.#scroller.hidden = rows.length === 0;
    this.#empty.hidden = rows.length > 0;
    this.#columns.forEach((each, index) => {
      this.#head.children[index].ariaSort = each !== column ? null : direction > 0 ? 'ascending' : 'descending';
    });
  }

  #heading(column) {
    const button = el('button', { type: 'button' }, column.title);
    button.addEventListener('click', () => {
      this.#sort = this.#sort.column === column ? { column, direction: -this.#sort.direction } : firstOrderOf(column);
      this.show(this.#rows);
    });
    return el(column.numeric ? 'th.number' : 'th', { scope: 'col' }, button);
  }
}

const firstOrderOf = (column) => ({ column, direction: column.numeric ? -1 : 1 });

const compare = ({ value, numeric }, one, other) =>
  numeric ? (value(one) ?? -1) - (value(other) ?? -1) : collator.compare(value(one) ?? '', value(other) ?? '');

const cell = ({ value, show = String, numeric }, row) => el(numeric ? 'td.number' : 'td', show(value(row), row));
