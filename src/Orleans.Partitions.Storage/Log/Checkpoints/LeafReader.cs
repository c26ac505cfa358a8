using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Reads the leaf columns of one row group of a checkpoint, each as an array with a value for each row. A column that
/// the file lacks is all null. This uses Parquet's own column readers, because starting Arrow's would slow down the
/// opening of a table in a new process.
/// </summary>
internal sealed class LeafReader(RowGroupReader group, IReadOnlyList<string> paths, int rows)
{
    private const int BatchLevels = 1024;

    /// <summary>The file's leaf columns, in order.</summary>
    public IEnumerable<ColumnDescriptor> Descriptors =>
        Enumerable.Range(0, paths.Count).Select(group.MetaData.Schema.Column);

    /// <summary>The dotted path of each leaf column, such as <c>add.size</c>.</summary>
    public static List<string> PathsOf(SchemaDescriptor schema)
    {
        var paths = new List<string>();
        for (var leaf = 0; leaf < schema.NumColumns; leaf++)
        {
            using var path = schema.Column(leaf).Path;
            paths.Add(path.ToDotString());
        }

        return paths;
    }

    public T[] Values<T>(string path)
        where T : unmanaged
    {
        var values = new T[rows];
        Read<T>(Find(path), (row, _, value) => values[row] = value);
        return values;
    }

    public T?[] Optionals<T>(string path)
        where T : unmanaged
    {
        var values = new T?[rows];
        Read<T>(Find(path), (row, _, value) => values[row] = value);
        return values;
    }

    /// <summary>The converted values of the leaf with that index.</summary>
    public object?[] Objects<T>(int leaf, Func<T, object?> convert)
        where T : unmanaged
    {
        var values = new object?[rows];
        Read<T>(leaf, (row, _, value) => values[row] = convert(value));
        return values;
    }

    public string?[] Strings(string path)
    {
        var values = new string?[rows];
        Read<ByteArray>(Find(path), (row, _, value) => values[row] = Text(value));
        return values;
    }

    public List<string>?[] Lists(string path)
    {
        var lists = new List<string>?[rows];
        Read<ByteArray>(Find(path), (row, _, value) => (lists[row] ??= []).Add(Text(value)));
        return lists;
    }

    /// <summary>Each row's map, without the pairs whose value is null.</summary>
    public Dictionary<string, string>?[] Maps(string path) =>
        Array.ConvertAll(MapsWithNulls(path), map =>
            map?.Where(pair => pair.Value is not null).ToDictionary(pair => pair.Key, pair => pair.Value!)
        );

    /// <summary>Each row's map, with the pairs whose value is null.</summary>
    public Dictionary<string, string?>?[] MapsWithNulls(string path)
    {
        var keys = Lists(path);
        var maps = Array.ConvertAll(keys, names => names?.Distinct().ToDictionary(name => name, string? (_) => null));
        var keyLeaf = Find(path);
        if (keyLeaf >= 0)
        {
            Read<ByteArray>(keyLeaf + 1, (row, item, value) => maps[row]![keys[row]![item]] = Text(value));
        }

        return maps;
    }

    private static unsafe string Text(ByteArray value) =>
        value.Length == 0 ? "" : Encoding.UTF8.GetString((byte*)value.Pointer, value.Length);

    /// <summary>
    /// The index of the first leaf at or under a path, or -1. A list or a map is found by its own path, because writers
    /// name the levels inside it differently.
    /// </summary>
    private int Find(string path)
    {
        for (var leaf = 0; leaf < paths.Count; leaf++)
        {
            if (
                paths[leaf].StartsWith(path, StringComparison.Ordinal)
                && (paths[leaf].Length == path.Length || paths[leaf][path.Length] == '.')
            )
            {
                return leaf;
            }
        }

        return -1;
    }

    /// <summary>
    /// For each value that is not null, calls back with its row, its position within the row, and itself.
    /// </summary>
    private void Read<T>(int leaf, Action<int, int, T> found)
        where T : unmanaged
    {
        if (leaf < 0)
        {
            return;
        }

        using var column = (ColumnReader<T>)group.Column(leaf);
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var definitions = new short[BatchLevels];
        var repetitions = new short[BatchLevels];
        var values = new T[BatchLevels];
        var (row, item) = (-1, 0);
        while (
            column.HasNext
            && column.ReadBatch(BatchLevels, definitions, repetitions, values, out _) is > 0 and var levels
        )
        {
            // A repetition level of 0 starts a row. Only a level that is fully defined has a value.
            for (int level = 0, next = 0; level < levels; level++)
            {
                (row, item) = repetitions[level] == 0 ? (row + 1, 0) : (row, item + 1);
                if (definitions[level] == present)
                {
                    found(row, item, values[next++]);
                }
            }
        }

        if (row + 1 != rows)
        {
            throw new FormatException($"its column {paths[leaf]} has {row + 1} rows of {rows}");
        }
    }
}
