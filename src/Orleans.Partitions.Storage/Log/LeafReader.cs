using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace Orleans.Partitions.Storage.Log;

/// <summary>
/// Reads leaf columns of one row group of a checkpoint, by path, as a value for each row. An absent column is all null.
/// It goes below Arrow because opening a table must be quick in a process that has just started.
/// </summary>
internal sealed class LeafReader(RowGroupReader group, IReadOnlyList<string> paths, int rows)
{
    private const int BatchLevels = 1024;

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

    /// <summary>The pairs whose value is not null.</summary>
    public Dictionary<string, string>?[] Maps(string path)
    {
        var keys = Lists(path);
        var maps = new Dictionary<string, string>?[rows];
        Read<ByteArray>(Find(path) is >= 0 and var key ? key + 1 : -1, (row, item, value) =>
            (maps[row] ??= [])[keys[row]![item]] = Text(value)
        );
        return maps;
    }

    private static unsafe string Text(ByteArray value) =>
        value.Length == 0 ? "" : Encoding.UTF8.GetString((byte*)value.Pointer, value.Length);

    // Writers name the inner levels of lists and maps differently, so those are found by their first leaf.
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

    /// <summary>Calls back with the row, the position within the row and the value, for each value that is not null.</summary>
    private void Read<T>(int leaf, Action<int, int, T> found)
        where T : unmanaged
    {
        if (leaf < 0)
        {
            return;
        }

        using var column = (ColumnReader<T>)group.Column(leaf);
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var (definitions, repetitions, values) = (new short[BatchLevels], new short[BatchLevels], new T[BatchLevels]);
        var (row, item) = (-1, 0);
        while (
            column.HasNext
            && column.ReadBatch(BatchLevels, definitions, repetitions, values, out _) is > 0 and var levels
        )
        {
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
