namespace Orleans.Partitions.Core.Arrow.Memory;

/// <summary>
/// Disposes of a resource once all its holders have disposed of this object. Whoever creates it is the first holder.
/// </summary>
internal sealed class SharedResource(IDisposable resource) : RefCounted
{
    /// <summary>Adds a holder, who must dispose of the result once.</summary>
    public SharedResource Hold() => TryRetain() ? this : throw new ObjectDisposedException(nameof(SharedResource));

    protected override void Free() => resource.Dispose();
}
