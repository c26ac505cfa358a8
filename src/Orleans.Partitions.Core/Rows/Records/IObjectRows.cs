using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Rows that arrive as .NET values.</summary>
internal interface IObjectRows
{
    /// <summary>The number of rows if they stay in memory and so can be read again, or else null.</summary>
    long? Count { get; }

    /// <summary>The columns, in the types that suit an existing table's columns if those are given.</summary>
    StructType TypeFor(StructType? table);

    /// <summary>
    /// The rows as struct arrays of that type. <paramref name="batchRows"/> is asked anew for the length of each.
    /// </summary>
    IAsyncEnumerable<ArrayData> ReadAsync(StructType type, Func<int> batchRows, CancellationToken cancellationToken);
}
