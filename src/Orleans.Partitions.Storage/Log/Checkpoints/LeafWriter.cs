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
    private bool[]? _hasStruct;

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

    public void Optionals<T>(IEnumerable<T?> values)
        where T : unmanaged
    {
        using var column = (ColumnWriter<T>)group.NextColumn();
        var all = values.ToList();
        var levels = Levels(column, all.Select(value => value.HasValue));
        column.WriteBatch(rows, levels, default, all.OfType<T>().ToArray());
    }

    public void Strings(IEnumerable<string?> values)
    {
        using var column = (ColumnWriter<ByteArray>)group.NextColumn();
        var all = values.ToList();
        Write(column, Levels(column, all.Select(value => value is not null)), null, [.. all.OfType<string>()]);
    }

    /// <summary>
    /// Writes the fields of a struct that only some of the actions have. The others must give null for every field.
    /// </summary>
    public void InStruct(bool[] hasStruct, Action writeFields)
    {
        _hasStruct = hasStruct;
        writeFields();
        _hasStruct = null;
    }

    public void Lists(IEnumerable<IEnumerable<string>?> lists) => Repeated(lists, optionalItems: true);

    public void Maps(IEnumerable<IReadOnlyDictionary<string, string>> maps) => MapsWithNulls(maps!);

    public void MapsWithNulls(IEnumerable<IReadOnlyDictionary<string, string?>> maps)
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

    private short[] Levels(ColumnWriter column, IEnumerable<bool> hasValues)
    {
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var levels = new short[rows];
        foreach (var (action, hasValue) in hasValues.Index())
        {
            var nullLevel = _hasStruct?[action] == false ? present - 2 : present - 1;
            levels[_first + action] = (short)(hasValue ? present : nullLevel);
        }

        return levels;
    }

    private void Repeated(IEnumerable<IEnumerable<string?>?> lists, bool optionalItems)
    {
        using var column = (ColumnWriter<ByteArray>)group.NextColumn();
        var present = column.ColumnDescriptor.MaxDefinitionLevel;
        var empty = (short)(present - (optionalItems ? 2 : 1));
        List<short> definitions = [.. new short[_first]];
        List<short> repetitions = [.. new short[_first]];
        var texts = new List<string>();
        foreach (var list in lists)
        {
            var before = definitions.Count;
            foreach (var item in list ?? [])
            {
                repetitions.Add((short)(definitions.Count == before ? 0 : 1));
                definitions.Add((short)(item is null ? present - 1 : present));
                if (item is not null)
                {
                    texts.Add(item);
                }
            }

            if (definitions.Count == before)
            {
                definitions.Add((short)(list is null ? empty - 1 : empty));
                repetitions.Add(0);
            }
        }

        var after = new short[rows - _first - _count];
        Write(column, [.. definitions, .. after], [.. repetitions, .. after], texts);
    }
}
