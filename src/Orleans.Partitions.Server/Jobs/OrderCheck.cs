using Apache.Arrow;
using Orleans.Partitions.Core.Execution.Sorting;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Jobs;

/// <summary>Checks that one file's batches are in order. It compares encoded keys, which the sort does not.</summary>
internal sealed class OrderCheck(SortOrder order)
{
    private byte[] _lastKey = [];

    /// <summary>Whether the rows are in order, and follow those of the batch before.</summary>
    public bool Accepts(RecordBatch batch)
    {
        using var keys = SortKey.Encode(batch, order.Keys);
        ReadOnlySpan<byte> before = _lastKey;
        for (var row = 0; row < keys.Count; row++)
        {
            if (keys[row].SequenceCompareTo(before) < 0)
            {
                return false;
            }

            before = keys[row];
        }

        _lastKey = before.ToArray();
        return true;
    }
}
