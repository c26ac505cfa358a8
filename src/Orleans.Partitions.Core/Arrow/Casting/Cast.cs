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
    /// <param name="context">The column's name, and what to do with a value that does not fit.</param>
    public static ArrayData To(Field from, ArrayData data, IArrowType to, CastContext context) =>
        (data.DataType, to) switch
        {
            _ when HasNoValues(data) => Arrays.Nulls(to, data.Length).Data,
            (FixedSizeBinaryType { ByteWidth: 16 } or ExtensionType, StringType) when TableTypes.IsUuid(from) =>
                TextCasts.Uuids(data),
            (ExtensionType extension, _) => To(from, data.As(extension.StorageType), to, context),
            (DictionaryType, _) => Decoded(from, data, to, context),
            (StructType, StructType record) => Struct(Declared<StructType>(from, data), data, record, context),
            (MapType, MapType map) => List(Declared<NestedType>(from, data), data, map, context),
            (_, ListType list) when IsSequence(data.DataType) => List(
                Declared<NestedType>(from, data),
                data,
                list,
                context
            ),
            (NestedType, _) or (_, NestedType) => throw context.Impossible(data.DataType, to),
            (BooleanType, BooleanType) or (Date32Type, Date32Type) => data,
            (DateType or TimestampType, Date32Type or TimestampType) => TimeCasts.Instants(data, to, context),
            (Time32Type or Time64Type, StringType) => TimeCasts.TimesOfDay(data, context),
            (Time32Type or Time64Type or DurationType, Int64Type) => TimeCasts.Microseconds(data, to, context),
            _ when AreNumbers(data.DataType, to) => NumberCasts.Numbers(data, to, context),
            _ => TextCasts.Convert(data, to, context),
        };

    /// <summary>The same buffers under another type of the same layout.</summary>
    public static ArrayData As(this ArrayData data, IArrowType type) =>
        ReferenceEquals(type, data.DataType)
            ? data
            : new(type, data.Length, data.NullCount, data.Offset, data.Buffers, data.Children, data.Dictionary);

    /// <summary>A new array that starts at offset zero, has the given values, and is null where this one is.</summary>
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

    /// <summary>
    /// Converts each value that is not null. Where <paramref name="convert"/> gives null, the row is a fault, and
    /// <paramref name="why"/> gives the reason.
    /// </summary>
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

    private static bool HasNoValues(ArrayData data) => data.DataType is NullType || data.GetNullCount() == data.Length;

    private static bool IsSequence(IArrowType type) =>
        type is MapType or ListType or LargeListType or FixedSizeListType or ListViewType or LargeListViewType;

    private static bool AreNumbers(IArrowType from, IArrowType to) =>
        NumberCasts.IsNumber(from) && NumberCasts.IsNumber(to);

    // The field's type is preferred to the array's, because only its children carry metadata such as "this is a UUID".
    private static T Declared<T>(Field field, ArrayData data)
        where T : NestedType => field.DataType as T ?? (T)data.DataType;

    /// <summary>Converts a dictionary's entries once each, and then looks up each row's entry.</summary>
    private static ArrayData Decoded(Field from, ArrayData data, IArrowType to, CastContext context)
    {
        // An entry that does not fit is a fault only in the rows that use it.
        var badEntries = new Dictionary<int, string>();
        var entryContext = context with { Fault = (entry, reason) => badEntries.TryAdd(entry, reason) };
        var entries = To(from, data.Dictionary, to, entryContext);
        var storedIndices = data.As(((DictionaryType)data.DataType).IndexType);
        var indices = NumberCasts.Numbers(storedIndices, Int32Type.Default, context).Fixed<int>();

        // A null row needs the index -1, so the indices are copied if there is one.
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
        if (!context.DropsUnknownFields && from.Fields.FirstOrDefault(field => to.Find(field.Name) is null) is { } lost)
        {
            throw new InvalidInputException(
                $"Column '{context.Column}' has a field '{lost.Name}' that {to.DeltaName()} lacks. Add it to the type."
            );
        }

        var underValidRows = context with { Fault = (row, reason) => FaultIfValid(data, row, reason, context) };
        return data.With(to, buffers: [], [.. to.Fields.Select(ConvertField)]);

        // A field that the array lacks is null, which is how older files read after a struct has gained fields.
        ArrayData ConvertField(Field field)
        {
            var index = from.GetFieldIndex(field.Name, Columns.NameComparer);
            return index < 0
                ? Arrays.Nulls(field.DataType, data.Length).Data
                : To(from.Fields[index], data.Field(index), field.DataType, underValidRows);
        }
    }

    /// <summary>Converts the elements of a list in any layout, or the entries of a map.</summary>
    private static ArrayData List(NestedType from, ArrayData data, NestedType to, CastContext context)
    {
        var (offsets, first, scattered) = ListLayouts.Of(data);
        var source = scattered is null ? data.Children[0].Slice(first, offsets[^1]) : data.Children[0];
        var elementContext = context with { Fault = FaultElement };
        var elements = to is MapType map
            ? Entries((MapType)from, source, map, elementContext)
            : To(from.Fields[0], source, to.Fields[0].DataType, elementContext);
        if (scattered is not null)
        {
            elements = Take.Array(ArrowArrayFactory.BuildArray(elements), scattered, context.Arena).Data;
        }

        return data.With(to, [new ArrowBuffer(MemoryMarshal.AsBytes(offsets.AsSpan()).ToArray())], [elements]);

        // A fault is reported for the row that holds the element. In a list view, several rows may share one.
        void FaultElement(int element, string reason)
        {
            foreach (var position in scattered is null ? [element] : ListLayouts.UsesOf(scattered, element))
            {
                FaultIfValid(data, ListLayouts.RowOf(offsets, position), reason, context);
            }
        }
    }

    // Writers name a map's key and value as they like, so the two are matched by position.
    private static ArrayData Entries(MapType from, ArrayData entries, MapType to, CastContext context)
    {
        var keys = To(from.KeyField, entries.Field(0), to.KeyField.DataType, context);
        var values = To(from.ValueField, entries.Field(1), to.ValueField.DataType, context);
        if (keys.GetNullCount() > 0)
        {
            throw new InvalidInputException(
                $"Column '{context.Column}' has a map with a null key, which a table cannot hold. Remove that entry."
            );
        }

        return ArrayHeader.WithoutNulls(to.Fields[0].DataType, entries.Length).WithFields([keys, values]);
    }

    // What lies under a null struct or list is arbitrary, so it is never a fault.
    private static void FaultIfValid(ArrayData parent, int row, string reason, CastContext context)
    {
        if (parent.Validity()[row])
        {
            context.Fault(row, reason);
        }
    }
}
