using System.Runtime.CompilerServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Rows that are objects, with a property or field for each column.</summary>
internal sealed class RecordRows<T>(IAsyncEnumerable<T> records, long? count) : IObjectRows
{
    private readonly RecordCodec<T> _codec = Codecs.OfRecord<T>();

    public long? Count => count;

    public StructType TypeFor(StructType? table) => (StructType)_codec.TypeFor(table);

    public async IAsyncEnumerable<ArrayData> ReadAsync(
        StructType type,
        Func<int> batchRows,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var held = new List<T>();
        await foreach (var record in records.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            held.Add(
                record ?? throw new InvalidInputException($"One of the {typeof(T).Name} records is null. Leave it out.")
            );
            if (held.Count >= batchRows())
            {
                cancellationToken.ThrowIfCancellationRequested();
                yield return _codec.Write([.. held], within: null, type, name: "");
                held.Clear();
            }
        }

        if (held.Count > 0)
        {
            yield return _codec.Write([.. held], within: null, type, name: "");
        }
    }
}
