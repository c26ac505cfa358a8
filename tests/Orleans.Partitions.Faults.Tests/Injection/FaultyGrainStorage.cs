using Orleans.Partitions.Client.Protocol;
using Orleans.Storage;

namespace Orleans.Partitions.Faults.Tests.Injection;

/// <summary>The real grain storage, behind an injector.</summary>
internal sealed class FaultyGrainStorage(IGrainStorage real, Injector injector) : IGrainStorage
{
    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        injector.RunAsync(TableOf(grainId), FaultPoint.ReadState, stateName, () =>
            real.ReadStateAsync(stateName, grainId, grainState)
        );

    // The write is made from a copy, so that a caller who is told that it failed does not learn the new ETag.
    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var copy = new GrainState<T>(grainState.State, grainState.ETag);
        await injector.RunAsync(TableOf(grainId), FaultPoint.WriteState, stateName, () =>
            real.WriteStateAsync(stateName, grainId, copy)
        );
        (grainState.ETag, grainState.RecordExists) = (copy.ETag, copy.RecordExists);
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        injector.RunAsync(TableOf(grainId), FaultPoint.WriteState, stateName, () =>
            real.ClearStateAsync(stateName, grainId, grainState)
        );

    private static string TableOf(GrainId grain) => TableKey.Parse(grain.Key.ToString()).Table.Name;
}
