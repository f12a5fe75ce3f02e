import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { keepIds } from "../../src/tasks/identity.ts";
import { read, tasksIn, ticked } from "../kit/task-files.ts";

test("a stray byte in UTF-8 is refused, not taken for another encoding", () => {
  const bytes = Buffer.concat([Buffer.from('[{"title": "Café",\n"notes": "'), Buffer.from([0x92]), Buffer.from('"}]')]);
  expect(() => read(bytes)).toThrow("prd.json:2:11: this byte is not UTF-8");
});

test.each([
  ["Zeige \x84Gru\xdf\x93", "Zeige „Gruß“"],
  ["Rename \x93CAF\xc9\x94", "Rename “CAFÉ”"],
])("Windows-1252 that forms a UTF-8 pair by chance is read: %j", (saved, title) =>
  expect(tasksIn(Buffer.from(`[{"title": "${saved}"}]`, "latin1"))[0].title).toBe(title),
);

test.each(['[{"title": "Привет', '[{"title": "a — b', '\ufeff[{"title": "a'])(
  "a stray byte after %j is refused",
  (start) =>
    expect(() => read(Buffer.concat([Buffer.from(start), Buffer.from('\x92"}]', "latin1")]))).toThrow(
      "this byte is not UTF-8",
    ),
);

const checklist = (titles, encoding, mark = " ") =>
  iconv.encode(`- [ ] ${titles[0]}\r\n- [${mark}] ${titles[1]}\r\n`, encoding);

test.each([
  ["windows-1251", "Добавить поиск по названию в список заметок", "Исправить ошибку при сохранении пустого файла"],
  ["gbk", "在用户列表中添加一个搜索的功能", "修复保存空文件时出现的错误，并且增加对应的测试"],
  ["shift_jis", "ユーザーの一覧に検索の機能を追加する", "空のファイルを保存したときの表示とソートを直す"],
  ["euc-kr", "사용자 목록에 이름으로 검색하는 기능을 추가한다", "빈 파일을 저장할 때 나는 오류를 고친다"],
  ["windows-1252", "Größe, créée ···· «à» ¿Él? 20°C, ½ m² ±5 €", "Sort äöü and æøå — “correctly”…"],
  ["windows-1252", "Configuração: não é possível", "Lisää päivämäärä"],
])("%s is read, and marked done with no other change", (encoding, ...titles) => {
  const bytes = checklist(titles, encoding);
  expect(tasksIn(bytes, { name: "TODO.md" }).map(({ title }) => title)).toEqual(titles);
  expect(ticked(bytes, 1, "TODO.md")).toEqual(checklist(titles, encoding, "x"));
});

test.each([
  ["windows-1251", "Меню"],
  ["windows-1251", "да"],
  ["gbk", "菜单"],
  ["shift_jis", "テスト"],
  ["euc-kr", "메뉴"],
  ["koi8-r", "Добавить поиск по названию в список заметок"],
  ["windows-1253", "Προσθήκη αναζήτησης στη λίστα των σημειώσεων"],
  ["big5", "在使用者列表中加入一個搜尋的功能"],
  ["windows-1250", "Błąd połączenia"],
])("%s that is uncertain is refused: %s", (encoding, title) =>
  expect(() => read(iconv.encode(`[{"title":"${title}"}]`, encoding))).toThrow(
    /^prd.json:1:1\d: .*its encoding is uncertain.*\nhint: save the file as UTF-8/,
  ),
);

test("a task that an older session stored garbled keeps its id", () => {
  const named = (id, title) => ({ id, title, description: "", criteria: [], dependsOn: [] });
  expect(keepIds([named("T-11111111", "Поиск")], [named("T-22222222", "Ïîèñê")])[0].id).toBe("T-22222222");
});
