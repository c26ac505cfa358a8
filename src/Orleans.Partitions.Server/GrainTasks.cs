using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Server;

/// <summary>Ways to await a task from inside a grain.</summary>
internal static class GrainTasks
{
    /// <summary>Waits for the task to end, throws nothing if it failed, and resumes on the grain's scheduler.</summary>
    public static ConfiguredTaskAwaitable IgnoreFailure(this Task task) =>
        task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
