using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>Gathers the extent of one file.</summary>
internal interface IExtentBuilder
{
    void Add(IReadOnlyList<IArrowArray> keys, int rows);

    string Finish();
}
