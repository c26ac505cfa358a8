using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>
/// Converts batches of any Arrow types to a table schema. Columns are matched by name, and those that the batches lack
/// are null.
/// </summary>
internal sealed class BatchConverter(Schema from, Schema to)
{
    // For each target column, the position of its source column, or -1.
    private readonly int[] _sources = Sources(from, to);

    /// <summary>Whether digits below the microsecond are dropped. Otherwise they are a fault.</summary>
    public bool TruncateNanoseconds { get; init; }

    /// <inheritdoc cref="CastContext.Trusted"/>
    public bool Trusted { get; init; }

    /// <inheritdoc cref="CastContext.DropsUnknownFields"/>
    public bool DropsUnknownFields { get; init; }

    /// <inheritdoc cref="ScanOptions.KeepDictionaries"/>
    public bool KeepDictionaries { get; init; }

    /// <summary>
    /// Converts a batch, and may share its memory. The result takes over <paramref name="owner"/>, which is disposed of
    /// at once if the conversion fails.
    /// </summary>
    public RecordBatch Convert(RecordBatch batch, IDisposable? owner, Action<ValueFault> onFault)
    {
        var arena = new Arena();
        var memory = new DisposablePair(arena, owner);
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
        var positions = new Dictionary<string, int>(Columns.NameComparer);
        foreach (var (position, name) in from.Names().Index())
        {
            positions.TryAdd(name, position);
        }

        return [.. to.Names().Select(name => positions.GetValueOrDefault(name, -1))];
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
            DropsUnknownFields = DropsUnknownFields,
            Arena = arena,
        };
        var converted = Cast.To(source, array.Data, target.DataType, context);
        return ReferenceEquals(converted, array.Data) ? array : ArrowArrayFactory.BuildArray(converted);
    }

    /// <summary>
    /// Whether the array is a dictionary of the one kind that the rest of the load can take undecoded.
    /// </summary>
    private bool IsKeepable(ArrayData data) =>
        data.DataType is DictionaryType { IndexType: Int32Type, ValueType: StringType }
        && data.Dictionary.Length > 0
        && data.Dictionary.GetNullCount() == 0
        && (Trusted || TextCasts.IsUtf8(data.Dictionary));
}
