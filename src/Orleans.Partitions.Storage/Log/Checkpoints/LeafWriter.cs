using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace Orleans.Partitions.Storage.Log.Checkpoints;

/// <summary>
/// Writes the leaf columns of one row group of a checkpoint, in the order of the schema. The actions of one kind take a
/// run of consecutive rows, and outside that run their columns are null. Every field is optional, so a value's Parquet
/// definition level follows from its depth alone.
/// </summary>
internal sealed class LeafWriter(RowGroupWriter group, int rows)
{
    private int _first;
    private int _count;

    /// <summary>Moves on to the next kind of action, which takes the next <paramref name="count"/> rows.</summary>
    public void NextAction(int count) => (_first, _count) = (_first + _count, count);

    public void Values<T>(IEnumerable<T> values)
        where T : unmanaged
    {
        using var column = (ColumnWriter<T>)group.NextColumn();
        var levels = new short[rows];
        levels.AsSpan(_first, _count).Fill(column.ColumnDescriptor.MaxDefinitionLevel);
        column.WriteBatch(rows, levels, default, values.ToArray());
    }

    public void Strings(IEnumerable<string?> values)
    {
        using var column = (ColumnWriter<ByteArray>)group.NextColumn();
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var levels = new short[rows];
        var row = _first;
        var texts = new List<string>(_count);
        foreach (var value in values)
        {
            levels[row++] = (short)(value is null ? present - 1 : present);
            if (value is not null)
            {
                texts.Add(value);
            }
        }

        Write(column, levels, null, texts);
    }

    public void Lists(IEnumerable<IEnumerable<string>?> lists) => Repeated(lists, optionalItems: true);

    public void Maps(IEnumerable<IReadOnlyDictionary<string, string>> maps)
    {
        var all = maps.ToList();
        Repeated(all.Select(map => map.Keys), optionalItems: false);
        Repeated(all.Select(map => map.Values), optionalItems: true);
    }

    private static unsafe void Write(
        ColumnWriter<ByteArray> column,
        short[] definitions,
        short[]? repetitions,
        List<string> texts
    )
    {
        // One byte more, so that there is an address even when every text is empty.
        var bytes = new byte[texts.Sum(Encoding.UTF8.GetByteCount) + 1];
        var values = new ByteArray[texts.Count];
        fixed (byte* start = bytes)
        {
            for (int index = 0, used = 0; index < values.Length; index++)
            {
                var length = Encoding.UTF8.GetBytes(texts[index], bytes.AsSpan(used));
                values[index] = new ByteArray((nint)(start + used), length);
                used += length;
            }

            column.WriteBatch(definitions.Length, definitions, repetitions, values);
        }
    }

    private void Repeated(IEnumerable<IEnumerable<string>?> lists, bool optionalItems)
    {
        using var column = (ColumnWriter<ByteArray>)group.NextColumn();
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var empty = (short)(present - (optionalItems ? 2 : 1));
        List<short> definitions = [.. new short[_first]];
        List<short> repetitions = [.. new short[_first]];
        var texts = new List<string>();
        foreach (var list in lists)
        {
            var before = texts.Count;
            foreach (var item in list ?? [])
            {
                definitions.Add(present);
                repetitions.Add((short)(texts.Count == before ? 0 : 1));
                texts.Add(item);
            }

            if (texts.Count == before)
            {
                definitions.Add((short)(list is null ? empty - 1 : empty));
                repetitions.Add(0);
            }
        }

        var after = new short[rows - _first - _count];
        Write(column, [.. definitions, .. after], [.. repetitions, .. after], texts);
    }
}
