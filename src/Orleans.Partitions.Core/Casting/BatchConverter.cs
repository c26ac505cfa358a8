using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Kernels;
using Orleans.Partitions.Memory;
using Orleans.Partitions.Schemas;

namespace Orleans.Partitions.Casting;

/// <summary>A value that its column's type cannot hold.</summary>
/// <param name="Row">Its row in the batch.</param>
/// <param name="Column">Its column's name.</param>
/// <param name="Reason">The cause and the remedy.</param>
internal sealed record ValueFault(int Row, string Column, string Reason)
{
    public InvalidInputException ToException(string? file, long firstRow) =>
        new($"{(file is null ? "Row" : $"{file}, row")} {firstRow + Row + 1}, column '{Column}': {Reason}");
}

/// <summary>Gives batches of any Arrow types the columns of a table schema: by name, converted, and null where they are missing.</summary>
internal sealed class BatchConverter(Schema from, Schema to)
{
    private readonly int[] _sources = Sources(from, to);

    public bool TruncateNanoseconds { get; init; }

    /// <inheritdoc cref="CastContext.Trusted"/>
    public bool Trusted { get; init; }

    /// <inheritdoc cref="Scan.KeepDictionaries"/>
    public bool KeepDictionaries { get; init; }

    /// <summary>The result may share the batch's memory. It takes over <paramref name="owner"/>, which is disposed of at once on failure.</summary>
    public RecordBatch Convert(RecordBatch batch, IDisposable? owner, Action<ValueFault> onFault)
    {
        var arena = new Arena();
        var memory = new Both(arena, owner);
        try
        {
            var columns = new IArrowArray[_sources.Length];
            for (var column = 0; column < columns.Length; column++)
            {
                var field = to.GetFieldByIndex(column);
                columns[column] = _sources[column] is >= 0 and var source
                    ? Convert(from.GetFieldByIndex(source), batch.Column(source), field, arena, onFault)
                    : Arrays.Nulls(field.DataType, batch.Length);
            }

            return new OwnedBatch(to, columns, batch.Length, memory);
        }
        catch
        {
            memory.Dispose();
            throw;
        }
    }

    private static int[] Sources(Schema from, Schema to)
    {
        var positions = from
            .FieldsList.Index()
            .DistinctBy(field => field.Item.Name, Columns.NameComparer)
            .ToDictionary(field => field.Item.Name, field => field.Index, Columns.NameComparer);
        return [.. to.FieldsList.Select(field => positions.GetValueOrDefault(field.Name, -1))];
    }

    private IArrowArray Convert(Field source, IArrowArray array, Field target, Arena arena, Action<ValueFault> onFault)
    {
        if (KeepDictionaries && target.DataType is StringType && IsKeepable(array.Data))
        {
            return array;
        }

        var context = new CastContext(target.Name, (row, reason) => onFault(new ValueFault(row, target.Name, reason)))
        {
            TruncateNanoseconds = TruncateNanoseconds,
            Trusted = Trusted,
            Arena = arena,
        };
        var converted = Cast.To(source, array.Data, target.DataType, context);
        return ReferenceEquals(converted, array.Data) ? array : ArrowArrayFactory.BuildArray(converted);
    }

    private bool IsKeepable(ArrayData data) =>
        data.DataType is DictionaryType { IndexType: Int32Type, ValueType: StringType }
        && data.Dictionary.Length > 0
        && data.Dictionary.GetNullCount() == 0
        && (Trusted || TextCasts.IsUtf8(data.Dictionary));
}
