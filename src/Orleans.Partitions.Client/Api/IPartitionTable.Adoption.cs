namespace Orleans.Partitions;

public partial interface IPartitionTable
{
    /// <summary>
    /// Takes over the upkeep of a Delta table that another engine made, in place, while its writer carries on. No row
    /// changes, and neither do the protocol, the schema or the properties unless a setting needs that. A table that
    /// needs no adoption is only settled, and the options that are given must then agree with it.
    /// </summary>
    /// <exception cref="UnsupportedTableException">A feature of the table forbids rewriting its files.</exception>
    Task<AdoptResult> AdoptAsync(
        AdoptOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => throw new NotSupportedException();

    /// <summary>
    /// Hands an adopted table back. From then on it is only read, until it is adopted again. Its rows and files stay.
    /// </summary>
    /// <returns>False if the table was not adopted, so that nothing was committed.</returns>
    /// <exception cref="TableConflictException">Orleans.Partitions made the table.</exception>
    Task<bool> ReleaseAsync(IProgress<WorkProgress>? progress = null, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();
}
