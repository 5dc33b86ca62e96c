// A destination is opened for as many channels as any scene's loudspeakers need, and put back when none needs them.

/** The count that the destination had by itself, and what each of its users needs. */
const claims = new WeakMap<AudioDestinationNode, { own: number; needs: Map<object, number> }>();

/** Two channels need no claim, since a destination mixes them to whatever it has. */
export function claimChannels(destination: AudioDestinationNode, user: object, count: number): void {
  const claim = claims.get(destination) ?? { own: destination.channelCount, needs: new Map<object, number>() };
  if (count > 2) claim.needs.set(user, count);
  else claim.needs.delete(user);
  if (claim.needs.size > 0) claims.set(destination, claim);
  else claims.delete(destination);
  const wanted = Math.max(claim.own, ...claim.needs.values());
  if (wanted !== destination.channelCount && destination.context.state !== "closed") destination.channelCount = wanted;
}
