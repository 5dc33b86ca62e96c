// The parts of Babylon that tests use in a page, imported one by one as a game would. The whole of it takes seconds to load.
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import "@babylonjs/core/Physics/v2/physicsEngineComponent.js";
import "@babylonjs/core/Engines/Extensions/engine.multiRender.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import "@babylonjs/loaders/glTF/2.0/index.js";

export {
  CreateAudioBusAsync,
  CreateSoundAsync,
  CreateStreamingSoundAsync,
} from "@babylonjs/core/AudioV2/abstractAudio/audioEngineV2.js";
export { CreateAudioEngineAsync } from "@babylonjs/core/AudioV2/webAudio/webAudioEngine.js";
export { Bone } from "@babylonjs/core/Bones/bone.pure.js";
export { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
export { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
export { Engine } from "@babylonjs/core/Engines/engine.js";
export { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
export { FrameGraphObjectRendererTask } from "@babylonjs/core/FrameGraph/Tasks/Rendering/objectRendererTask.js";
export { FrameGraph } from "@babylonjs/core/FrameGraph/frameGraph.js";
export { backbufferColorTextureHandle } from "@babylonjs/core/FrameGraph/frameGraphTypes.js";
export { AppendSceneAsync, ImportMeshAsync, LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
export { Material } from "@babylonjs/core/Materials/material.js";
export { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
export { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
export { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
export { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
export { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
export { CreateCapsule } from "@babylonjs/core/Meshes/Builders/capsuleBuilder.js";
export { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
export { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
export { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
export { DracoDecoder } from "@babylonjs/core/Meshes/Compression/dracoDecoder.js";
export { MeshoptCompression } from "@babylonjs/core/Meshes/Compression/meshoptCompression.js";
export { Mesh } from "@babylonjs/core/Meshes/mesh.js";
export { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
export { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
export { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
export { Logger } from "@babylonjs/core/Misc/logger.js";
export { Tools } from "@babylonjs/core/Misc/tools.js";
export { PhysicsMotionType, PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
export { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
export { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
export { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
export { PhysicsShapeBox, PhysicsShapeContainer } from "@babylonjs/core/Physics/v2/physicsShape.js";
export { WebXRExperienceHelper } from "@babylonjs/core/XR/webXRExperienceHelper.js";
export { Scene } from "@babylonjs/core/scene.js";
