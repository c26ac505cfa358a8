using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>The rule by which a scheme gives each row a cell.</summary>
internal abstract class CellRouting
{
    /// <summary>Prepares the rule for one write.</summary>
    /// <param name="cells">
    /// The cells in order: all of the layout's, or only those that overlap the cells which the rows come from.
    /// </param>
    /// <param name="position">Where the write starts, for the schemes that read no key.</param>
    /// <param name="partitioners">The registered custom partitioners.</param>
    public abstract CellRouter CreateRouter(
        IReadOnlyList<string> cells,
        WritePosition position,
        Partitioners partitioners
    );

    /// <summary>Whether all these keys belong in the cell.</summary>
    public abstract bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners);

    /// <summary>Refuses the rows that a router would refuse, without routing them.</summary>
    public virtual void Validate(IReadOnlyList<IArrowArray> keys, int rows, long firstRow, Partitioners partitioners)
    {
        // Most schemes have a cell for every key.
    }

    /// <summary>Refuses a load before anything is written, if its first rows show that a router would later.</summary>
    public virtual Task RefuseEarlyAsync(KeySource keys, CancellationToken cancellationToken) => Task.CompletedTask;
}
