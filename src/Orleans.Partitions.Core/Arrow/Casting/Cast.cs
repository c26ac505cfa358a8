using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Converts an array of any Arrow type to a table type, checking each value. What already fits is not copied, so the
/// result may share the input's memory.
/// </summary>
internal static class Cast
{
    /// <param name="from">The array's field, whose metadata may say what its bytes mean.</param>
    /// <param name="data">The values.</param>
    /// <param name="to">A table type.</param>
    /// <param name="context">The rules.</param>
    public static ArrayData To(Field from, ArrayData data, IArrowType to, CastContext context) =>
        (data.DataType, to) switch
        {
            _ when data.DataType is NullType || data.GetNullCount() == data.Length => Arrays
                .Nulls(to, data.Length)
                .Data,
            (FixedSizeBinaryType { ByteWidth: 16 } or ExtensionType, StringType) when TableTypes.IsUuid(from) =>
                TextCasts.Uuids(data),
            (ExtensionType extension, _) => To(from, data.As(extension.StorageType), to, context),
            (DictionaryType, _) => Decoded(from, data, to, context),
            (StructType, StructType record) => Struct(
                from.DataType as StructType ?? (StructType)data.DataType,
                data,
                record,
                context
            ),
            (MapType or ListType or LargeListType or FixedSizeListType or ListViewType or LargeListViewType, ListType)
            or (MapType, MapType) => List(
                from.DataType as NestedType ?? (NestedType)data.DataType,
                data,
                (NestedType)to,
                context
            ),
            (NestedType, _) or (_, NestedType) => throw context.Impossible(data.DataType, to),
            (BooleanType, BooleanType) or (Date32Type, Date32Type) => data,
            (Date32Type or Date64Type or TimestampType, Date32Type or TimestampType) => TimeCasts.Instants(
                data,
                to,
                context
            ),
            (Time32Type or Time64Type, StringType) => TimeCasts.TimesOfDay(data, context),
            (Time32Type or Time64Type or DurationType, Int64Type) => TimeCasts.Microseconds(data, to, context),
            _ when NumberCasts.IsNumber(data.DataType) && NumberCasts.IsNumber(to) => NumberCasts.Numbers(
                data,
                to,
                context
            ),
            _ => TextCasts.Convert(data, to, context),
        };

    /// <summary>The same buffers under another type of the same layout.</summary>
    public static ArrayData As(this ArrayData data, IArrowType type) =>
        ReferenceEquals(type, data.DataType)
            ? data
            : new(type, data.Length, data.NullCount, data.Offset, data.Buffers, data.Children, data.Dictionary);

    /// <summary>A new array with the nulls of this one and no offset.</summary>
    public static ArrayData With(
        this ArrayData data,
        IArrowType type,
        ArrowBuffer[] buffers,
        ArrayData[]? children = null
    )
    {
        var nulls = data.GetNullCount();
        var validity = nulls == 0 ? ArrowBuffer.Empty : data.Buffers[0];
        if (nulls > 0 && data.Offset > 0)
        {
            var valid = data.Validity();
            var bits = Buffers.Bitmap(data.Length);
            for (var row = 0; row < data.Length; row++)
            {
                BitUtility.SetBit(bits, row, valid[row]);
            }

            validity = new ArrowBuffer(bits);
        }

        return new ArrayData(type, data.Length, nulls, 0, [validity, .. buffers], children);
    }

    /// <summary>Converts each value that is not null. One that gives null is a fault, which <paramref name="why"/> explains.</summary>
    public static ArrayData Each<TFrom, TTo>(
        this ArrayData data,
        IArrowType to,
        CastContext context,
        Func<TFrom, TTo?> convert,
        Func<TFrom, string> why
    )
        where TFrom : unmanaged
        where TTo : unmanaged
    {
        var source = data.Fixed<TFrom>();
        var valid = data.Validity();
        var memory = Buffers.Allocate((long)data.Length * to.ByteWidth(), context.Arena);
        var target = memory.As<TTo>();
        for (var row = 0; row < source.Length; row++)
        {
            var value = valid[row] ? convert(source[row]) : default(TTo);
            target[row] = value.GetValueOrDefault();
            if (value is null)
            {
                context.Fault(row, why(source[row]));
            }
        }

        return data.With(to, [new ArrowBuffer(memory)]);
    }

    private static ArrayData Decoded(Field from, ArrayData data, IArrowType to, CastContext context)
    {
        // A bad entry matters only in the rows that use it.
        var badEntries = new Dictionary<int, string>();
        var entries = To(
            from,
            data.Dictionary,
            to,
            context with
            {
                Fault = (entry, reason) => badEntries.TryAdd(entry, reason),
            }
        );
        var indices = NumberCasts
            .Numbers(data.As(((DictionaryType)data.DataType).IndexType), Int32Type.Default, context)
            .Fixed<int>();
        var valid = data.Validity();
        var rows = valid.All ? null : indices.ToArray();
        for (var row = 0; row < indices.Length && (rows is not null || badEntries.Count > 0); row++)
        {
            if (!valid[row])
            {
                rows![row] = -1;
            }
            else if (badEntries.TryGetValue(indices[row], out var reason))
            {
                context.Fault(row, reason);
            }
        }

        return Take.Array(ArrowArrayFactory.BuildArray(entries), rows ?? indices, context.Arena).Data;
    }

    private static ArrayData Struct(StructType from, ArrayData data, StructType to, CastContext context)
    {
        if (from.Fields.FirstOrDefault(field => to.Find(field.Name) is null) is { } lost)
        {
            throw new InvalidInputException(
                $"Column '{context.Column}' has a field '{lost.Name}' that {to.DeltaName()} lacks. Add it to the type."
            );
        }

        var underValidRows = context with { Fault = (row, reason) => FaultIfValid(data, row, reason, context) };
        return data.With(
            to,
            [],
            [
                .. to.Fields.Select(field =>
                    from.GetFieldIndex(field.Name, Columns.NameComparer) is >= 0 and var index
                        ? To(
                            from.Fields[index],
                            data.Children[index].Slice(data.Offset, data.Length),
                            field.DataType,
                            underValidRows
                        )
                        : Arrays.Nulls(field.DataType, data.Length).Data
                ),
            ]
        );
    }

    private static ArrayData List(NestedType from, ArrayData data, NestedType to, CastContext context)
    {
        var (offsets, first, scattered) = ListLayouts.Of(data);
        void Fault(int element, string reason) =>
            FaultIfValid(data, ListLayouts.RowOf(offsets, element), reason, context);

        var source = scattered is null ? data.Children[0].Slice(first, offsets[^1]) : data.Children[0];
        var inner = context with
        {
            Fault = scattered is null
                ? Fault
                : (element, reason) => ListLayouts.ForEachUse(scattered, element, use => Fault(use, reason)),
        };
        var elements = to is MapType map
            ? Entries((MapType)from, source, map, inner)
            : To(from.Fields[0], source, to.Fields[0].DataType, inner);
        if (scattered is not null)
        {
            elements = Take.Array(ArrowArrayFactory.BuildArray(elements), scattered, context.Arena).Data;
        }

        return data.With(to, [new ArrowBuffer(MemoryMarshal.AsBytes(offsets.AsSpan()).ToArray())], [elements]);
    }

    // Writers name a map's key and value as they like, so these match by position.
    private static ArrayData Entries(MapType from, ArrayData entries, MapType to, CastContext context)
    {
        var keys = To(
            from.KeyField,
            entries.Children[0].Slice(entries.Offset, entries.Length),
            to.KeyField.DataType,
            context
        );
        var values = To(
            from.ValueField,
            entries.Children[1].Slice(entries.Offset, entries.Length),
            to.ValueField.DataType,
            context
        );
        if (keys.GetNullCount() > 0)
        {
            throw new InvalidInputException(
                $"Column '{context.Column}' has a map with a null key, which a table cannot hold. Remove that entry."
            );
        }

        return new ArrayData(to.Fields[0].DataType, entries.Length, 0, 0, [ArrowBuffer.Empty], [keys, values]);
    }

    private static void FaultIfValid(ArrayData parent, int row, string reason, CastContext context)
    {
        if (parent.Validity()[row])
        {
            context.Fault(row, reason);
        }
    }
}
