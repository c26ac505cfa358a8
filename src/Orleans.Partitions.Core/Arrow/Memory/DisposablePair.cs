namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Disposes of two resources together, such as a batch's own buffers and the batch whose columns it borrows.
/// </summary>
internal sealed class DisposablePair(IDisposable first, IDisposable? second) : IDisposable
{
    public void Dispose()
    {
        first.Dispose();
        second?.Dispose();
    }
}
