using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Rows that arrive as .NET values.</summary>
internal interface IObjectRows
{
    /// <summary>Their number, if they stay in memory and so can be read again.</summary>
    long? Count { get; }

    /// <summary>Their columns, in the types that suit a table with the given ones, if there is one.</summary>
    StructType TypeFor(StructType? table);

    /// <summary>The rows as struct arrays of that type, each as long as <paramref name="batchRows"/> then says.</summary>
    IAsyncEnumerable<ArrayData> ReadAsync(StructType type, Func<int> batchRows, CancellationToken cancellationToken);
}
