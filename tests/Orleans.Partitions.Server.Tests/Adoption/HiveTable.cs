using System.Globalization;
using System.Text.Json;

namespace Orleans.Partitions.Server.Tests.Adoption;

/// <summary>
/// A Delta table as another engine writes it: DuckDB makes the files, and the log is written and read here. It has the
/// columns <c>id</c> and <c>name</c>, and then its partition columns.
/// </summary>
internal sealed class HiveTable
{
    private readonly (string Name, string Type)[] _partitionColumns;
    private readonly string _id = Guid.NewGuid().ToString();

    public HiveTable(string folder, params (string Name, string Type)[] partitionColumns)
    {
        Folder = folder;
        _partitionColumns = partitionColumns;
        Directory.CreateDirectory(Path.Combine(folder, "_delta_log"));
        Commit(new { protocol = new { minReaderVersion = 1, minWriterVersion = 2 } }, Metadata(partitionColumns));
    }

    public string Folder { get; }

    /// <summary>The ids so far are those below this.</summary>
    public long Rows { get; private set; }

    /// <summary>The actions of each entry.</summary>
    public JsonElement[][] Entries =>
        [.. EntryPaths().Select(path => File.ReadLines(path).Select(line => JsonElement.Parse(line)).ToArray())];

    /// <summary>The <c>add</c> action of each live file.</summary>
    public List<JsonElement> LiveFiles
    {
        get
        {
            var removed = Actions("remove").Select(PathOf).ToHashSet();
            return [.. Actions("add").Where(add => !removed.Contains(PathOf(add)))];
        }
    }

    public static string PathOf(JsonElement action) => Uri.UnescapeDataString(action.GetProperty("path").GetString());

    public static string ValueOf(JsonElement add, string column) =>
        add.GetProperty("partitionValues").GetProperty(column).GetString();

    public static long RowsOf(JsonElement add) =>
        JsonElement.Parse(add.GetProperty("stats").GetString()).GetProperty("numRecords").GetInt64();

    public IEnumerable<JsonElement> Actions(string kind) =>
        Entries
            .SelectMany(entry => entry)
            .Where(action => action.TryGetProperty(kind, out _))
            .Select(action => action.GetProperty(kind));

    /// <summary>The path of every file in the table's folder.</summary>
    public string[] Contents() =>
        [
            .. Directory
                .GetFiles(Folder, "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(Folder, file))
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>The <c>metaData</c> action that makes those the partition columns.</summary>
    public object Metadata(params (string Name, string Type)[] partitionColumns)
    {
        (string Name, string Type)[] columns = [("id", "long"), ("name", "string")];
        var fields = columns
            .Union(_partitionColumns)
            .Select(column => new
            {
                name = column.Name,
                type = column.Type,
                nullable = true,
                metadata = new { },
            });
        var metaData = new
        {
            id = _id,
            format = new { provider = "parquet", options = new { } },
            schemaString = JsonSerializer.Serialize(new { type = "struct", fields }),
            partitionColumns = partitionColumns.Select(column => column.Name),
            configuration = new { },
            createdTime = 0,
        };
        return new { metaData };
    }

    /// <summary>Commits a file of the next ids with those partition values, and returns its path.</summary>
    public string Append(int rows, string folder = "", params string[] values)
    {
        var path = Write(rows, folder);
        var add = new
        {
            path = string.Join('/', path.Split('/').Select(Uri.EscapeDataString)),
            partitionValues = _partitionColumns.Select(column => column.Name).Zip(values).ToDictionary(),
            size = new FileInfo(Path.Combine(Folder, path)).Length,
            modificationTime = 0,
            dataChange = true,
            stats = JsonSerializer.Serialize(
                new
                {
                    numRecords = rows,
                    minValues = new { id = Rows },
                    maxValues = new { id = Rows + rows - 1 },
                    nullCount = new { id = 0 },
                }
            ),
        };
        Commit(new { add });
        Rows += rows;
        return path;
    }

    /// <summary>Writes a file of the next ids that no commit names yet, and returns its path.</summary>
    public string Write(int rows, string folder)
    {
        var path = Path.Join(folder, $"part-{Guid.NewGuid()}.parquet");
        Directory.CreateDirectory(Path.Combine(Folder, folder));
        Duck.Execute(
            $"COPY (SELECT range AS id, 'n' || (range % 37) AS name FROM range({Rows}, {Rows + rows})) "
                + $"TO {Duck.Quote(Path.Combine(Folder, path))} (FORMAT parquet)"
        );
        return path;
    }

    public void Commit(params object[] actions)
    {
        var info = new
        {
            commitInfo = new
            {
                timestamp = TimeProvider.System.GetUtcNow().ToUnixTimeMilliseconds(),
                operation = "WRITE",
            },
        };
        var name = EntryPaths().Count.ToString("D20", CultureInfo.InvariantCulture);
        var staged = Path.Combine(Folder, "_delta_log", ".staged");
        File.WriteAllLines(staged, actions.Prepend(info).Select(action => JsonSerializer.Serialize(action)));
        File.Move(staged, Path.Combine(Folder, "_delta_log", $"{name}.json"));
    }

    /// <summary>What reads the live files in DuckDB, as they are stored.</summary>
    public string Sql() => Duck.Files(LiveFiles.Select(add => Path.Combine(Folder, PathOf(add))));

    private List<string> EntryPaths() =>
        [.. Directory.GetFiles(Path.Combine(Folder, "_delta_log"), "0*.json").Order(StringComparer.Ordinal)];
}
