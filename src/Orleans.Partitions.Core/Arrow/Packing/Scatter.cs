using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Arrow.Packing;

/// <summary>
/// Copies the rows of some batches into one <see cref="PackedRows"/> for each slot of their
/// <see cref="SlotGrouping"/>. The constructor only measures, so that the caller can reserve the memory before it calls
/// <see cref="Pack"/>. Packing goes one column of one batch at a time, which keeps the scattered reads in the cache.
/// </summary>
internal sealed unsafe class Scatter : IDisposable
{
    private readonly List<Section> _sections = [];
    private readonly HashSet<SlotGrouping> _groupings = [];

    // For each slot, its number of rows and the length of its frame in bytes.
    private readonly int[] _rows;
    private readonly long[] _lengths;

    /// <summary>Takes over the groupings, one for each batch. The batches must outlive this object.</summary>
    public Scatter(IReadOnlyList<RecordBatch> batches, IReadOnlyList<SlotGrouping> groupings, int slots)
    {
        _groupings.UnionWith(groupings);
        _rows = CountRows(groupings, slots);
        _lengths = [.. _rows.Select(_ => (long)PackedRows.FrameHeader)];
        for (var column = 0; batches.Count > 0 && column < batches[0].ColumnCount; column++)
        {
            var parts = batches.Select((batch, index) => new GroupedArray(batch.Column(column).Data, groupings[index]));
            Measure([.. parts], _rows);
        }

        for (var slot = 0; slot < slots; slot++)
        {
            if (_rows[slot] > 0)
            {
                var length = _lengths[slot];
                Cost +=
                    length <= int.MaxValue - PackedRows.Slack
                        ? PackedRows.CostOf(length)
                        : throw Buffers.TooLarge(length);
            }
        }
    }

    /// <summary>What the packed rows will count for in a budget.</summary>
    public long Cost { get; }

    /// <summary>The rows of each slot, or null where it has none.</summary>
    public PackedRows?[] Pack(IMemoryAccount? account)
    {
        var packed = new PackedRows?[_rows.Length];
        var cursors = new byte*[_rows.Length];
        for (var slot = 0; slot < packed.Length; slot++)
        {
            if (_rows[slot] > 0)
            {
                var rows = packed[slot] = new PackedRows(_rows[slot], (int)_lengths[slot], account);
                var header = (int*)Unsafe.AsPointer(ref rows.Bytes[0]);
                header[0] = rows.Rows;
                header[1] = rows.Length;
                cursors[slot] = (byte*)(header + 2);
            }
        }

        foreach (var section in _sections)
        {
            Write(section, cursors);
        }

        return packed;
    }

    public void Dispose()
    {
        foreach (var grouping in _groupings)
        {
            grouping.Dispose();
        }

        _groupings.Clear();
    }

    private static int[] CountRows(IEnumerable<SlotGrouping> groupings, int slots)
    {
        var counts = new int[slots];
        foreach (var grouping in groupings)
        {
            for (var slot = 0; slot < grouping.Slots; slot++)
            {
                counts[slot] += grouping[slot].Length;
            }
        }

        return counts;
    }

    /// <summary>Adds a column's section, and then those of its children, to the length of each slot's frame.</summary>
    private void Measure(GroupedArray[] parts, int[] counts)
    {
        var section = new Section(parts, counts, parts.Any(part => part.Data.GetNullCount() > 0));
        _sections.Add(section);
        var type = section.Type;
        var width = (section.HasNulls ? 1 : 0) + FixedBytesOfValue(type);
        for (var slot = 0; slot < counts.Length; slot++)
        {
            _lengths[slot] += 1 + ((long)width * counts[slot]);
        }

        switch (type)
        {
            case StringType or BinaryType or DictionaryType:
                foreach (var part in parts)
                {
                    Gather.MeasureStrings(part.Data, part.Rows, _lengths);
                }

                break;
            case ListType or MapType:
                GroupedArray[] elements = [.. parts.Select(part => part.Elements())];
                _groupings.UnionWith(elements.Select(part => part.Rows));
                Measure(elements, CountRows(elements.Select(part => part.Rows), counts.Length));
                break;
            case StructType record:
                for (var field = 0; field < record.Fields.Count; field++)
                {
                    Measure([.. parts.Select(part => part.Field(field))], counts);
                }

                break;
        }
    }

    /// <summary>What each value takes in its own section, apart from its validity byte and a string's bytes.</summary>
    private static int FixedBytesOfValue(IArrowType type) =>
        type switch
        {
            BooleanType => 1,
            StringType or BinaryType or DictionaryType or ListType or MapType => sizeof(int),
            StructType => 0,
            _ => type.ByteWidth(),
        };

    private static void Write(Section section, byte*[] cursors)
    {
        for (var slot = 0; slot < cursors.Length; slot++)
        {
            if (cursors[slot] is not null)
            {
                *cursors[slot]++ = section.HasNulls ? (byte)1 : (byte)0;
            }
        }

        foreach (var (data, rows) in section.HasNulls ? section.Parts : [])
        {
            Gather.Bits(data.NullCount == 0 ? [] : data.Buffers[0].Span, data.Offset, rows, cursors);
        }

        if (section.Type is not (StringType or BinaryType or DictionaryType))
        {
            foreach (var (data, rows) in section.Parts)
            {
                Gather.Values(data, rows, cursors);
            }

            return;
        }

        // All of a slot's lengths come before its bytes, so the two are written at separate cursors.
        var lengths = (byte*[])cursors.Clone();
        for (var slot = 0; slot < cursors.Length; slot++)
        {
            cursors[slot] += sizeof(int) * (long)section.Counts[slot];
        }

        foreach (var (data, rows) in section.Parts)
        {
            Gather.Strings(data, rows, lengths, cursors);
        }
    }

    /// <summary>One batch's array of a section, with the slots that its rows go to.</summary>
    private readonly record struct GroupedArray(ArrayData Data, SlotGrouping Rows)
    {
        public GroupedArray Elements() => new(Data.Children[0], Rows.OfElements(Data.ValueOffsets()));

        public GroupedArray Field(int index) => this with { Data = Data.Field(index) };
    }

    /// <summary>One column, or one child of a nested column, across all the batches.</summary>
    private sealed record Section(GroupedArray[] Parts, int[] Counts, bool HasNulls)
    {
        public IArrowType Type => Parts[0].Data.DataType;
    }
}
